import { execa } from "execa";
import { expect } from "vitest";
import { coderJob, commands, python } from "./replies.ts";

export const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];
/** npm tells its scripts about this checkout, which would mislead an npm started from them. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_|global_)?prefix)/.test(name)),
);
export const npm = (cwd, ...args) => execa("npm", args, { cwd, env, extendEnv: false });

export async function runsGoalAndJob(world, program) {
  await world.serve(coderJob(commands(python("open('made', 'w').write('42')"))));
  const { stdout } = await execa(program, ["--yes", "Make a file"], {
    cwd: world.cwd,
    env: world.env,
    extendEnv: false,
  });
  expect([stdout, world.read("made")]).toEqual(["Done.", "42"]);

  const jobs = (...args) => execa(program, ["jobs", ...args], { cwd: world.cwd, env: world.env, extendEnv: false });
  world.write("a.csv", "n\n1\n");
  world.write("b.csv", "n\n2\n");
  await jobs("add", "read", "--function", "read_table", "--arg", "path=a.csv");
  expect((await jobs("run", "read", "--set", "path=b.csv")).stdout).toBe('[{"n":2}]');
}
