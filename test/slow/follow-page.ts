import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect } from "vitest";
import { CLI, ROOT } from "../support/world.ts";

export const pageOf = (name) => readFileSync(join(ROOT, "docs", name), "utf8");

/** Each command of the page, with the lines that it is shown to print. */
function stepsIn(page) {
  const sessions = [...page.matchAll(/^```console\n(.*?)^```/gms)].map(([, session]) => session).join("");
  return sessions
    .split(/^\$ /m)
    .slice(1)
    .map((step) => step.trimEnd().split("\n"));
}

const asPattern = (line) => new RegExp(`^${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*")}$`, "m");

/** Types a page's commands into a shell, and compares what they print. Gives their number. */
export async function follow(page, world, start) {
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
  const steps = stepsIn(page);

  let cwd = start;
  for (const [command, ...shown] of steps) {
    const script = `${command}; code=$?; pwd > ~/where; exit $code`;
    const { all, exitCode } = await execa("sh", ["-c", script], {
      cwd,
      env,
      extendEnv: false,
      all: true,
      reject: false,
    });
    cwd = world.read("../user/where").trim();
    expect(exitCode, `${command}\n${all}`).toBe(shown[0]?.includes("is held") ? 4 : 0);
    for (const line of shown) expect(all, command).toMatch(asPattern(line));
  }
  return steps.length;
}
