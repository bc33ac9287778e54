import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { jarvis, resume } from "../../src/index.ts";
import { scriptedModel, scriptedUser } from "../../src/testing.ts";
import { statelessModel } from "../support/kill-and-resume.ts";
import { httpError } from "../support/model-server.ts";
import { processesIn } from "../support/processes.ts";
import { answer, coderJob, commands, finish, lastTurn, memoryOf, python, shell } from "../support/replies.ts";
import { CLI, eventsIn, makeWorld } from "../support/world.ts";

const SLOW = "echo ran >> log; [ -e again ] || sleep 600";

/** Starts a run, and waits until it is in the middle of a snippet. */
async function busyRun(args = []) {
  const world = makeWorld();
  const { requests } = await world.serve(coderJob(commands(shell(SLOW))));
  const child = world.cli(["-y", "--json", ...args, "Go"]);
  await vi.waitUntil(() => world.has("log"), 60_000);
  return { world, requests, stop: (signal) => child.kill(signal) && child };
}

test("after a limit, a run goes on under a higher one, follows an edited plan, and has its variables", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(coderJob(commands(python("total = 5")), commands(python("1"))));
  const first = await world.cli(["-y", "--json", "--max-steps", "1", "Go"]);
  writeFileSync(world.runFile("memory_files/plan_coder.md"), "- Count twice\n");

  expect((await world.cli(["resume", "-y"])).exitCode).toBe(3);
  const second = await world.cli(["resume", "-y", "--json", "--max-steps", "9"]);

  expect([first.exitCode, second.exitCode, requests.length]).toEqual([3, 0, 5]);
  expect(lastTurn(requests[2])).toContain("Added: Count twice");
  expect(memoryOf(requests[2])).toContain("total: int = 5");
  expect(eventsIn(second.stdout).at(-1).usage.calls).toBe(5);
  expect(readFileSync(world.runFile("memory_files/plan_coder.md"), "utf8")).toBe("- Count twice\n");
});

test("an outage suspends the run, and it can be resumed", async () => {
  const world = makeWorld();
  const script = coderJob(commands(shell("echo ran >> log")));
  world.write(join(world.home, "config.yaml"), "jarvis: { outage_wait: 0 }");
  let isDown = true;
  await world.serve(({ name }) =>
    isDown && world.has("log") ? httpError(503, "Down", { "retry-after": "0" }) : script[name].shift(),
  );

  const { exitCode, stderr } = await world.cli(["-y", "Go"]);
  isDown = false;

  expect(exitCode).toBe(1);
  expect(stderr).toContain("jarvis resume");
  expect((await world.cli(["resume", "-y"])).stdout).toBe("Done.");
  expect(world.read("log")).toBe("ran\n");
});

test("Ctrl+C with nobody to ask exits 130, and the resumed run is told of it", async () => {
  const { world, requests, stop } = await busyRun();

  const second = await world.cli(["resume", "-y"]);
  expect([second.exitCode, second.stderr]).toEqual([2, expect.stringContaining("another process")]);

  const { exitCode, stdout } = await stop("SIGINT");
  expect([exitCode, eventsIn(stdout).at(-1).status]).toEqual([130, "interrupted"]);

  expect((await world.cli(["resume", "-y"])).exitCode).toBe(0);
  expect(lastTurn(requests[2])).toContain("Stopped by the user");
});

test.each(["auto", "off"])(
  "after kill -9 (sandbox %s) no child is left, and the snippet is not run again unasked",
  async (sandbox) => {
    const { world, requests, stop } = await busyRun(["--sandbox", sandbox]);
    await stop("SIGKILL");
    await vi.waitUntil(() => processesIn(world.cwd).length === 0, 30_000);

    await world.cli(["resume", "-y"]);

    expect(world.read("log")).toBe("ran\n");
    expect(lastTurn(requests[2])).toContain("The outcome is unknown");
  },
);

test("a user can have a cut-off snippet run again", async () => {
  const { world, stop } = await busyRun();
  const { stdout } = await stop("SIGKILL");
  world.write("again", "");
  const model = scriptedModel({ coder_commands: [commands(finish())], jarvis_commands: [commands(answer())] });
  const user = scriptedUser([{ action: "accept" }]);

  await resume(jarvis, eventsIn(stdout)[0].run, { model, user, env: world.env });

  expect(user.questions[0].text).toContain(SLOW);
  expect(world.read("log")).toBe("ran\nran\n");
});

test("a damaged journal gives one clear line, and stays as it was", async () => {
  const { world, stop } = await busyRun();
  await stop("SIGTERM");
  appendFileSync(world.runFile("journal.jsonl"), "garbage\n");
  const before = readFileSync(world.runFile("journal.jsonl"));

  const { exitCode, stderr } = await world.cli(["resume", "-y"]);

  expect([exitCode, stderr.split("\n")]).toEqual([2, [expect.stringMatching(/damaged at line \d+/)]]);
  expect(readFileSync(world.runFile("journal.jsonl"))).toEqual(before);
});

test("when the journal cannot grow, the run stops with a clear error and can be resumed", async () => {
  const world = makeWorld();
  const steps = Array.from({ length: 20 }, (_, n) => commands(shell(`echo ${n} >> log; seq ${n} 999`)));
  await world.serve(coderJob(...steps));
  const limited = ["-c", 'ulimit -f 80; exec "$@"', "-", process.execPath, CLI, "-y", "Go"];

  const { exitCode, stderr } = await execa("bash", limited, {
    cwd: world.cwd,
    env: world.env,
    extendEnv: false,
    reject: false,
  });

  expect(exitCode).toBe(1);
  expect(stderr).toContain("The disk is full");
  expect(stderr).not.toMatch(/^\s+at /m);
  expect((await world.cli(["resume", "-y"])).exitCode).toBe(0);
  const marks = world.read("log").trim().split("\n");
  expect(new Set(marks).size).toBe(marks.length);
});

test("a plan that was saved just before a kill is not taken for the user's edit", async () => {
  const world = makeWorld();
  await world.serve(statelessModel);
  await world.cli(["-y", "--max-steps", "1", "Mark all"]);
  const journal = world.read(world.runFile("journal.jsonl"));
  const end = journal.lastIndexOf("\n", journal.indexOf('"jarvis:plan#1"')) + 1;
  writeFileSync(world.runFile("journal.jsonl"), journal.slice(0, end));
  world.write("marks", "");

  await world.cli(["resume", "-y", "--max-steps", "20"]);

  expect(world.read("marks")).toBe("a\nb\nc\nd\n");
});
