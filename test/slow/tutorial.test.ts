import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { save } from "../library/support.ts";
import { plan } from "../support/replies.ts";
import { CLI, makeWorld, ROOT } from "../support/world.ts";

/** Each command of the page, with the lines that it is shown to print. */
function stepsIn(page) {
  const sessions = [...page.matchAll(/^```console\n(.*?)^```/gms)].map(([, session]) => session).join("");
  return sessions
    .split(/^\$ /m)
    .slice(1)
    .map((step) => step.trimEnd().split("\n"));
}

const asPattern = (line) => new RegExp(`^${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*")}$`, "m");

/** The demo's replies, for a plan that nobody edits, and one more that mends the function. */
function script() {
  const { replies } = parse(readFileSync(join(ROOT, "demo/recording.yaml"), "utf8"));
  const { code, tests } = replies.extend_library_commands[0].commands[0].args;
  const mended = {
    code: code.replace("read_table(path)", 'read_table(path).rename(columns={"value": "amount"})'),
    tests: tests.replace("amount", "value"),
  };
  return {
    ...replies,
    jarvis_plan: [{ ...replies.jarvis_plan[0], ...replies.jarvis_commands[0] }],
    extend_library_plan: [plan(["Take both names"], ...save("spending", mended))],
  };
}

test("the tutorial's commands print what it shows", { timeout: 240_000 }, async () => {
  const world = makeWorld();
  await world.serve(script());
  // Of the schedulers, only a stand-in for cron can be found, so the machine's own are left alone.
  const programs = {
    jarvis: `exec "${process.execPath}" "${CLI}" --yes "$@"`,
    crontab: `if [ "$1" = -l ]; then cat "$HOME/tab"; else cat > "$HOME/tab"; fi`,
    systemctl: "exit 1",
    launchctl: "exit 1",
  };
  for (const [name, text] of Object.entries(programs))
    chmodSync(world.write(`../bin/${name}`, `#!/bin/sh\n${text}\n`), 0o755);
  const env = { ...world.env, PATH: `${world.root}/bin:${world.env.PATH}` };
  const steps = stepsIn(readFileSync(join(ROOT, "docs/tutorial.md"), "utf8"));

  let cwd = ROOT;
  for (const [command, ...shown] of steps) {
    const { all } = await execa("sh", ["-c", `${command}; pwd > ~/where`], { cwd, env, extendEnv: false, all: true });
    cwd = world.read("../user/where").trim();
    for (const line of shown) expect(all, command).toMatch(asPattern(line));
  }
  expect(steps.length).toBeGreaterThan(10);
});
