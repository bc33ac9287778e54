import type { Limits } from "./limits.ts";
import type { Sandbox } from "./sandbox/sandbox.ts";

/** Starts every child of a run: in the working folder, in the sandbox, without provider keys or a terminal. */
export interface Launcher {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Absent for our own scripts, which run under no supervisor. */
  limits?: Limits;
  sandbox?: Sandbox;
  /** A program to start each child under, where there is no sandbox to bring one. */
  under?: string[];
  /** Makes the files that children need. Many runs start none, so this waits for the first. */
  prepare?(): void;
}

/** How to start a command. `runsCode` is false for our own short scripts, which only read. */
export function invocation({ cwd, env, sandbox, under = [], prepare }: Launcher, command: string[], runsCode: boolean) {
  prepare?.();
  const { argv, descriptor3 } = sandbox?.wrap(command, cwd, runsCode) ?? { argv: [...under, ...command] };
  const proxy = sandbox?.gate?.proxy;
  const [program = "", ...args] = argv;
  // A session of its own has no controlling terminal, and Ctrl+C reaches it only through us.
  return {
    program,
    args,
    descriptor3,
    options: { cwd, env: { ...env, ...(proxy && { PIP_PROXY: proxy }) }, detached: true },
  };
}
