import { execSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { openInterpreter } from "../support/interpreter.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, lastTurn, python } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const open = (options, world) => openInterpreter({ sandbox: "on", ...options }, world);
const connect = (path) => `import socket\ns = socket.socket(socket.AF_UNIX)\ns.connect("${path}")\ns.recv(5)`;
const COMMIT = "git -c user.name=a -c user.email=a@example.com commit -q --allow-empty -m";

/** A name in the real /tmp. */
function inTmp() {
  const path = `/tmp/test-${randomUUID()}`;
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

async function listen(path) {
  const server = createServer((socket) => socket.end("hello"));
  await once(server.listen(path), "listening");
  onTestFinished(() => void server.close());
  return path;
}

describe.skipIf(lacks("bubblewrap"))("in the sandbox", () => {
  test("Python and the shell share a private /tmp, and what is left there does not pass for saved", async () => {
    const { python, shell } = await open();
    const [path, warnings] = [inTmp(), []];

    const { text } = await shell(`echo 7 > ${path}`, { onWarning: (warning) => warnings.push(warning) });

    expect([(await python(`print(open("${path}").read())`)).output.trim(), existsSync(path)]).toEqual(["7", false]);
    expect([text, ...warnings]).toEqual(Array(2).fill(expect.stringContaining(`Not saved: ${path}`)));
  });

  test("the real /tmp stays readable, as it is now, and cannot be changed", async () => {
    const [folder, file, late, config] = [inTmp(), inTmp(), inTmp(), inTmp()];
    mkdirSync(folder);
    for (const path of [`${folder}/a`, file]) writeFileSync(path, "early ");
    writeFileSync(config, "# hush");
    const { shell } = await open({ config });
    expect((await shell(`find ${folder} -type f | xargs cat ${file}`)).output).toBe("early early ");
    writeFileSync(late, "late");

    const { output, text } = await shell(`cat ${late} ${config}; echo x > ${file}; touch ${folder}/b; rm -f ${late}`);

    expect(output).toMatch(/^late.*Permission denied.*Read-only.*Read-only/s);
    expect(text).toContain(`Not deleted: ${late}`);
    expect([existsSync(late), (await shell(`cat ${late}`)).output]).toEqual([true, "late"]);
  });

  test("--allow-write /tmp gives the real one", async () => {
    const path = inTmp();

    const { notices } = await (await open({ allowWrite: ["/tmp"] })).shell(`touch ${path}`);

    expect([existsSync(path), notices]).toEqual([true, []]);
  });

  test("programs can keep settings and still read the user's, whose real home stays closed", async () => {
    const world = makeWorld();
    world.write("../user/.config/git/config", "[user]\nname = Ann\n");
    world.write("../user/.config/gh/hosts.yml", "hush");
    const { shell } = await open({}, world);

    const { output } = await shell(
      `cd "$XDG_CONFIG_HOME"; mkdir new && git config user.name; cat gh/hosts.yml; touch git/x ~/y`,
    );

    expect(output).toMatch(/^Ann\n.*Permission denied.*Read-only.*Read-only/s);
    expect(world.has("../user/.config/new")).toBe(false);
  });

  test("npm installs a package", async () => {
    const { shell, world } = await open();
    world.write("a/package.json", '{"name": "a", "version": "1.0.0"}');
    world.write("package.json", "{}");

    const { text } = await shell("tar czf a.tgz a && npm install --offline --no-audit ./a.tgz");

    expect(world.has("node_modules/a/package.json"), text).toBe(true);
  });

  test.each([true, false])(
    "code reaches a socket of its own, from the other session too (network: %s)",
    async (network) => {
      const { python, shell } = await open({ network });
      const path = inTmp();
      await python(`import socket, threading
server = socket.create_server("${path}", family=socket.AF_UNIX)
threading.Thread(target=lambda: server.accept()[0].send(b"mine"), daemon=True).start()`);

      expect((await shell(`python -c '${connect(path).replace("s.recv(5)", "print(s.recv(5))")}'`)).text).toContain(
        "mine",
      );
    },
  );

  test("the host's sockets stay closed wherever they lie, and the refusal names the flag that opens one", async () => {
    const world = makeWorld();
    const allowed = [await listen(inTmp()), await listen(join(world.root, "db"))];
    const { python, shell } = await open({ allowSocket: allowed }, world);
    await python("1");
    const others = [await listen(inTmp()), await listen(join(world.cwd, "late")), await listen(join(world.root, "x"))];
    const link = inTmp();
    await shell(`ln -s ${others[2]} ${link}`);

    for (const path of allowed) expect((await python(connect(path))).text).toContain("hello");
    for (const path of others) expect((await python(connect(path))).text).toContain(`--allow-socket ${path}`);
    expect((await python(connect(link))).text).toContain(`--allow-socket ${others[2]}`);
    expect((await python("socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)")).output).toContain("Permission denied");
  });

  test("--allow-socket works from the command line, and a wrong path is refused at once", async () => {
    const world = makeWorld();
    const path = await listen(join(world.root, "db"));
    const { requests } = await world.serve(coderJob(commands(python(connect(path)))));

    expect((await world.cli(["-y", "--allow-socket", "none", "Go"])).exitCode).toBe(2);
    await world.cli(["-y", "--allow-socket", path, "Go"]);

    expect(lastTurn(requests[2])).toContain("b'hello'");
  });

  test.each(["repo/sub", "linked"])(
    "a commit in %s names the one folder to allow, and hooks stay closed",
    async (folder) => {
      const world = makeWorld();
      execSync(`git init -q repo && cd repo && mkdir sub && ${COMMIT} one && git worktree add -q ../linked`, {
        cwd: world.root,
      });
      const [cwd, git] = [join(world.root, folder), join(world.root, "repo/.git")];
      const commit = `touch a && git add a && ${COMMIT} two`;
      const refused = await (await open({ cwd }, world)).shell(commit);
      const { shell } = await open({ cwd, allowWrite: [git] }, world);

      expect(refused.text.match(/--allow-write .*/g)).toEqual([`--allow-write ${git}`]);
      expect((await shell(commit)).ok).toBe(true);
      for (const file of ["hooks/pre-commit", "config", "worktrees/linked/commondir"])
        expect((await shell(`echo x >> ${git}/${file}`)).output).toContain("Read-only");
    },
  );
});

test.runIf(process.platform === "linux")(
  "where AppArmor stops the sandbox, the warning names it and the command that cures it",
  async () => {
    const world = makeWorld();
    mkdirSync(join(world.root, "bin"));
    const complaint = "#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1";
    writeFileSync(join(world.root, "bin/bwrap"), complaint, { mode: 0o755 });
    world.env.PATH = `${world.root}/bin:${world.env.PATH}`;
    await world.serve(coderJob());

    const { stderr } = await world.cli(["-y", "Go"]);

    expect(stderr).toMatch(/AppArmor.*userns.*sudo apparmor_parser -r/);
  },
);

test("user and model are told once of an activated venv that is not in use, and how to use it", async () => {
  const world = makeWorld();
  world.write(join(world.home, "config.yaml"), "jarvis: { packages: [] }");
  world.write(join(world.home, "venv.stamp"), "");
  mkdirSync(join(world.home, "venv/bin"), { recursive: true });
  symlinkSync(PYTHON, join(world.home, "venv/bin/python"));
  Object.assign(world.env, { JARVIS_PYTHON: "", VIRTUAL_ENV: "/a/.venv" });

  const { events, requests } = await world.run(coderJob(commands(python("1"), python("2"))));

  const advice = "JARVIS_PYTHON=/a/.venv/bin/python";
  expect(events.filter(({ type, message }) => type === "warning" && message.includes(advice))).toHaveLength(1);
  expect(lastTurn(requests[2])).toContain(advice);
});

test.each(["spawn", "forkserver"])("a pool that starts by %s uses what snippets defined", async (method) => {
  const { python } = await openInterpreter({ sandbox: method === "spawn" ? "auto" : "off" });
  await python(`import dataclasses, functools, math, threading
RATE, lock = 2, threading.Lock()
@dataclasses.dataclass
class Bill:
    total: float
    fee = 0
@functools.lru_cache
def root(n): return math.sqrt(n)
def price(bill, rate=RATE): return Bill(root(bill.total) * rate + Bill.fee + RATE)`);
  await python("1 / 0\n@functools.lru_cache\ndef root(n): return 0");

  const { output } = await python(`import multiprocessing, concurrent.futures
RATE, Bill.fee = 10, 100
with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("${method}")) as pool:
    print(list(pool.map(price, [Bill(9)])) == [price(Bill(9))] == [Bill(116)])`);

  expect(output).toBe("True\n");
});
