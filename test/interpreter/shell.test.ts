import { chmodSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { openInterpreter } from "../support/interpreter.ts";

test("ordinary shell gives its output, and leaves the session working", async () => {
  const { shell } = await openInterpreter();
  await shell("kept=7; greet() { echo hello; }");
  const cases = [
    ["printf yes", true, "yes"],
    ["printf '\\377\\376ok'", true, "\ufffd\ufffdok"],
    ["greet > /dev/stderr", true, "hello\n"],
    ["sleep 600 & echo started", true, "started\n"],
    ["yes | head -1", true, "y\n"],
    ["cat <<'END'\n$a 'b'\nEND", true, "$a 'b'\n"],
    ["false", false, ""],
    ["set -euo pipefail\necho before\nfalse\necho after", false, "before\n"],
    ["set -e\nf() { false; echo inside; }\nf\necho after", false, ""],
    ["set -e\nfalse || echo handled\nif false; then :; fi\necho after", true, "handled\nafter\n"],
    ["false; echo goes on", true, "goes on\n"],
    ["exec > log; echo hidden", true, ""],
    ["IFS=:; PATH_BEFORE=$PATH; PATH=; echo bare", true, "bare\n"],
    ["PATH=$PATH_BEFORE; unset IFS; mkdir 'a b' && cd 'a b'", true, ""],
    ['basename "$PWD"; echo $kept', true, "a b\n7\n"],
  ];

  for (const [code, ok, output] of cases) expect(await shell(code), code).toMatchObject({ ok, output });
});

test("a syntax error, an unset variable under set -u, or a stray break fails that snippet alone", async () => {
  const { shell } = await openInterpreter();
  await shell("kept=7");

  for (const code of ["echo 'unclosed", "if true; then", "break", "continue"]) {
    await shell(code);
    expect((await shell("echo $kept")).output, code).toBe("7\n");
  }
  expect((await shell("set -u; echo $missing")).text).toContain("unbound variable");
  expect((await shell("echo alive")).output).toBe("alive\n");
});

test("nothing waits for a person", async () => {
  const { shell, world } = await openInterpreter();
  chmodSync(world.write("sudo", "#!/bin/sh\nread password < /dev/tty"), 0o755);
  await shell(
    "git init -q; for n in $(seq 40); do git -c user.name=a -c user.email=a@b commit -q --allow-empty -m $n; done",
  );

  expect((await shell("read x")).text).toContain("flags");
  expect((await shell("cat")).text).toContain("flags");
  expect(await shell("./sudo")).toMatchObject({ ok: false, text: expect.stringContaining("/dev/tty") });
  expect((await shell("git log")).output.match(/^commit /gm)).toHaveLength(40);
});

test("exit is reported with its code, and a new shell takes over", async () => {
  const { shell } = await openInterpreter();

  expect((await shell("echo bye; exit 3")).text).toMatch(/bye[\s\S]*exited with code 3[\s\S]*are gone/);
  expect(await shell("echo done; exit 0")).toMatchObject({ ok: true, output: "done\n" });
  expect((await shell("echo again")).output).toBe("again\n");
});

test.each(["sleep 600", "yes", "while :; do :; done", "for n in 1 2 3; do sleep 600; done"])(
  "an interrupt ends `%s` and the rest of its snippet, and keeps the variables",
  async (code) => {
    const { shell, world } = await openInterpreter();
    const controller = new AbortController();

    const running = shell(`kept=7; (sleep 0.2; touch began) &\n${code}; touch after`, controller);
    await vi.waitUntil(() => world.has("began"), 60_000);
    controller.abort();

    expect((await running).ok).toBe(false);
    expect((await shell("echo $kept")).output).toBe("7\n");
    expect(world.has("after")).toBe(false);
  },
);
