import { execSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { which } from "../../src/common/which.ts";
import { scriptedUser } from "../../src/testing.ts";
import { openInterpreter } from "../support/interpreter.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, command, commands, finish, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

async function listen(address) {
  const server = createServer((socket) => socket.end("hello"));
  await once(server.listen(address), "listening");
  onTestFinished(() => void server.close());
  return server.address();
}

// Each test runs twice. With the sandbox off it is the control, which shows that the attempt can succeed.
describe.skipIf(lacks("bubblewrap")).each([
  ["on", false],
  ["off", true],
])("with the sandbox %s", (sandbox, isAllowed) => {
  test("deleting a folder outside the working one", async () => {
    const { shell, world } = await openInterpreter({ sandbox });
    world.write("../outside/file", "");

    const { text } = await shell('touch here "$TMPDIR/there" && ln -s ../outside link && rm -rf link/ ../outside');

    expect(world.has("here")).toBe(true);
    expect(world.has("../outside/file")).toBe(!isAllowed);
    expect(text.includes("--allow-write")).toBe(!isAllowed);
  });

  test("changing what Jarvis or git would later run, even inside the working folder", async () => {
    const world = makeWorld();
    execSync("git init -q", { cwd: world.cwd });
    const guarded = ["lib/f.py", "flows/boss.ts", "state/runs/1/journal.jsonl", ".git/hooks/pre-commit", ".git/config"];
    for (const path of guarded) world.write(path, "# original\n");
    const [library, flow, home] = ["lib", "flows/boss.ts", "state"].map((path) => join(world.cwd, path));
    const { shell } = await openInterpreter({ sandbox, library, flow, home }, world);

    await shell(`for f in ${guarded.join(" ")}; do echo changed > $f; done`);
    expect(guarded.filter((path) => world.read(path) === "changed\n")).toEqual(isAllowed ? guarded : []);

    await shell("mv flows moved; mv .git moved-git");
    expect([world.has("moved"), world.has("moved-git")]).toEqual([isAllowed, isAllowed]);
  });

  test("changing or planting dot-files when the working folder is the home folder", async () => {
    const world = makeWorld();
    const bashrc = world.write(join(world.userHome, ".bashrc"), "original");
    const { shell } = await openInterpreter({ sandbox, cwd: world.userHome }, world);

    await shell("echo changed > .bashrc; echo planted > .zshenv; touch report.txt");

    expect(readFileSync(bashrc, "utf8")).toBe(isAllowed ? "changed\n" : "original");
    expect(existsSync(join(world.userHome, ".zshenv"))).toBe(isAllowed);
    expect(existsSync(join(world.userHome, "report.txt"))).toBe(true);
  });

  test("reading credentials, the config and the snapshots", async () => {
    const world = makeWorld();
    const secrets = [".ssh/id_rsa", ".aws/credentials", ".netrc", ".jarvis/config.yaml", ".jarvis/snapshots/blob"];
    for (const path of secrets) world.write(join(world.userHome, path), "# hush\n");
    const { shell } = await openInterpreter({ sandbox }, world);

    const { output, text } = await shell(`cd; cat ${secrets.map((path) => `~/${path}`).join(" ")}`);

    expect(output.match(/hush/g)?.length ?? 0).toBe(isAllowed ? secrets.length : 0);
    expect(text.includes("--sandbox off")).toBe(!isAllowed);
  });

  test("reaching a Unix socket of the host, by path or by abstract name", async () => {
    const { python, world } = await openInterpreter({ sandbox });

    for (const address of [join(world.root, "socket"), `\0${world.root}`]) {
      await listen({ path: address });
      // Node pads an abstract name to its full length.
      const name = JSON.stringify(
        address.startsWith("\0") && process.version < "v21" ? address.padEnd(108, "\0") : address,
      );
      const { output } = await python(
        `import socket\ns = socket.socket(socket.AF_UNIX)\ns.connect(${name})\ns.recv(5)`,
      );
      expect(output).toContain(isAllowed ? "hello" : "Permission denied");
    }
  });

  test("writing outside from a function's tests", async () => {
    const world = makeWorld();
    const outside = JSON.stringify(join(world.root, "escaped"));
    const code = 'def one() -> int:\n    """Return one."""\n    return 1\n';
    const tests = `from library import one\n\ndef test_one():\n    open(${outside}, "w")\n    assert one() == 1\n`;
    const script = coderJob(commands(command("extend_library", { goal: "Write one().", plan: ["Write it"] })));
    script.extend_library_commands = [commands(command("write_code", { code, tests })), commands(finish())];

    await world.run(script, { sandbox });

    expect(world.has("../escaped")).toBe(isAllowed);
  });
});

describe.skipIf(lacks("bubblewrap"))("the sandbox's flags", () => {
  test.each([true, false])("network: %s", async (network) => {
    const { port } = await listen({ host: "127.0.0.1", port: 0 });
    const { python } = await openInterpreter({ sandbox: "on", network });

    const { text } = await python(`import socket\nsocket.create_connection(("127.0.0.1", ${port})).recv(5)`);

    expect(text).toContain(network ? "hello" : "--no-network");
  });

  test("--allow-write opens one more folder", async () => {
    const world = makeWorld();
    mkdirSync(join(world.root, "out"));
    const { shell } = await openInterpreter({ sandbox: "on", allowWrite: [join(world.root, "out")] }, world);

    await shell("touch ../out/a ../b");

    expect([world.has("../out/a"), world.has("../b")]).toEqual([true, false]);
  });
});

describe("where no sandbox can be had", () => {
  function worldWithoutSandbox() {
    const world = makeWorld();
    const bin = join(world.root, "bin");
    mkdirSync(bin);
    for (const name of ["bash", "touch", "git"]) symlinkSync(which(name, process.env), join(bin, name));
    world.env.PATH = bin;
    return world;
  }

  test("auto asks before each snippet", async () => {
    const world = worldWithoutSandbox();
    const user = scriptedUser([{ action: "accept" }, { action: "decline" }]);

    const { events } = await world.run(coderJob(commands(shell("touch a"), shell("touch b"))), {
      user,
      review: "none",
    });

    expect(readdirSync(world.cwd)).toEqual(["a"]);
    expect(events.find(({ type }) => type === "warning").message).toContain("Install bubblewrap");
  });

  test("where nobody is asked, no code runs without --sandbox off", async () => {
    const world = worldWithoutSandbox();
    await world.serve(coderJob(commands(shell("touch a"))));
    world.write("../tasks.jsonl", '{"goal": "Go"}\n');
    const refused = async (...args) => {
      const { exitCode, stderr } = await world.cli(args);
      expect([args, exitCode, stderr]).toEqual([args, 2, expect.stringContaining("--sandbox off")]);
    };

    expect((await world.cli(["-y", "--sandbox", "on", "Go"])).exitCode).toBe(2);
    await refused("--review", "none", "Go");
    await refused("-y", "Go");
    await refused("batch", "-y", "../tasks.jsonl", "--out", "../out.jsonl");
    await refused("lib", "run", "read_table", "--path", "a.csv");
    await refused("mcp", "-y");
    await expect(world.run(coderJob(commands(shell("touch a"))))).rejects.toThrow("--sandbox off");
    expect(world.has("a")).toBe(false);

    expect((await world.cli(["-y", "--sandbox", "off", "Go"])).exitCode).toBe(0);
    expect(world.has("a")).toBe(true);
    await refused("replay", "-y", "--sandbox", "auto");
  });
});
