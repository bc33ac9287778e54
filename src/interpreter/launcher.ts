import { execa, type Options } from "execa";
import type { Sandbox } from "./sandbox/sandbox.ts";

/** Starts every child of a run: in the working folder, in the sandbox, without provider keys or a terminal. */
export interface Launcher {
  cwd: string;
  env: NodeJS.ProcessEnv;
  sandbox?: Sandbox;
  /** Makes the files that children need. Many runs start none, so this waits for the first. */
  prepare?(): void;
}

export function launch({ cwd, env, sandbox, prepare }: Launcher, command: string[], needsSockets = false) {
  prepare?.();
  const { argv, descriptor3 } = sandbox?.wrap(command, cwd, needsSockets) ?? { argv: command };
  const [program = "", ...args] = argv;
  const stdio = ["pipe", "pipe", "pipe", descriptor3 ?? "ignore"] as unknown as ["pipe", "pipe", "pipe"];
  // A session of its own has no controlling terminal, and Ctrl+C reaches it only through us.
  const options = { cwd, env, stdio, extendEnv: false, detached: true, reject: false, buffer: false } satisfies Options;
  return execa(program, args, options);
}
