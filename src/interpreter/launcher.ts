import { execa, type Options } from "execa";
import type { Sandbox } from "./sandbox/sandbox.ts";

/** Starts every child of a run: in the working folder, in the sandbox, without provider keys or a terminal. */
export interface Launcher {
  cwd: string;
  env: NodeJS.ProcessEnv;
  sandbox?: Sandbox;
}

export function launch({ cwd, env, sandbox }: Launcher, command: string[]) {
  const { argv, descriptor3 } = sandbox?.wrap(command, cwd) ?? { argv: command };
  const [program = "", ...args] = argv;
  const stdio = ["pipe", "pipe", "pipe", descriptor3 ?? "ignore"] as unknown as ["pipe", "pipe", "pipe"];
  // A session of its own has no controlling terminal, and Ctrl+C reaches it only through us.
  const options = { cwd, env, stdio, extendEnv: false, detached: true, reject: false, buffer: false } satisfies Options;
  return execa(program, args, options);
}
