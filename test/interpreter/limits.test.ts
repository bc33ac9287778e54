import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { openInterpreter } from "../support/interpreter.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, lastTurn, python } from "../support/replies.ts";
import { CLI, makeWorld } from "../support/world.ts";

// Each hog has an end of its own, in case the limit fails.
const HOG = "import time; held = [b'x' * 2**20 for _ in range(600)]; time.sleep(20)";

test("model and user are told that code was stopped at --max-memory, and the run goes on", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(coderJob(commands(python(HOG)), commands(python("6 * 7"))));

  const { exitCode, stderr } = await world.cli(["-y", "--max-memory", "200M", "Go"]);

  expect(lastTurn(requests[2])).toMatch(/200 MB.*--max-memory/);
  expect(lastTurn(requests[3])).toContain("42");
  expect([exitCode, stderr]).toEqual([0, expect.stringContaining("--max-memory")]);
});

test.each(["4", "lots", "1K"])("--max-memory %s is refused", async (size) => {
  const { exitCode, stderr } = await makeWorld().cli(["-y", "--max-memory", size, "Go"]);

  expect([exitCode, stderr]).toEqual([2, expect.stringContaining("such as 4G")]);
});

test.each(["auto", "off"])("programs count together, and the session outlives them (sandbox %s)", async (sandbox) => {
  const { shell } = await openInterpreter({ maxMemory: "200M", sandbox });
  const part = `python -c "import time; held = b'x' * 80 * 2**20; time.sleep(2)"`;

  const { ok, text } = await shell(`kept=yes; for n in 1 2 3 4; do ${part} & done; wait`);

  expect([ok, text]).toEqual([false, expect.stringContaining("memory limit")]);
  expect((await shell("echo $kept")).output).toContain("yes\n");
});

test.runIf(process.platform === "linux")(
  "memory that is only reserved, mapped or shared by forks is no excess",
  async () => {
    const { python } = await openInterpreter({ maxMemory: "200M" });

    const { ok, text } = await python(`
import mmap, os, time
reserved = mmap.mmap(-1, 2**30, flags=mmap.MAP_PRIVATE)
with open("big", "w+b") as file:
    file.truncate(300 * 2**20)
    mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
mapped.find(b"x")
shared = b"x" * 90 * 2**20
for _ in range(4):
    if os.fork() == 0:
        time.sleep(0.5)
        os._exit(0)
time.sleep(0.6)`);

    expect([ok, text]).toEqual([true, ""]);
  },
);

test("too many processes are stopped, and a hundred are not", async () => {
  const { shell } = await openInterpreter();

  expect((await shell("for n in $(seq 100); do sleep 0.5 & done; wait")).ok).toBe(true);
  expect((await shell("for n in $(seq 700); do sleep 20 & done; wait")).text).toContain("512 processes");
  expect((await shell("echo again")).output).toBe("again\n");
});

describe.skipIf(lacks("bubblewrap"))("in the sandbox", () => {
  test("files in shared memory count as memory", async () => {
    const { shell } = await openInterpreter({ maxMemory: "100M" });

    expect((await shell("head -c 200M /dev/zero > /dev/shm/a; sleep 20")).text).toContain("memory limit");
  });

  test("code is stopped before the disk is full, and keeps its variables", async () => {
    const world = makeWorld();
    const fill =
      "import time\nkept = 42\nwith open('a', 'wb', 0) as f:\n  while f.write(bytes(2**20)): time.sleep(0.01)";
    const free = "import shutil, os\nprint(kept, shutil.disk_usage('.').free > 0)\nos.remove('a')";
    const { requests } = await world.serve(coderJob(commands(python(fill)), commands(python(free))));
    const smallDisk = 'mount -t tmpfs -o size=150m none "$0" && cd "$0" && exec "$@"';

    const command = ["-rm", "sh", "-c", smallDisk, world.cwd, process.execPath, CLI, "-y", "Go"];
    await execa("unshare", command, { cwd: world.root, env: world.env, extendEnv: false });

    expect(lastTurn(requests[2])).toMatch(/disk that holds .* was filling up/);
    expect(lastTurn(requests[3])).toContain("42 True");
  });
});
