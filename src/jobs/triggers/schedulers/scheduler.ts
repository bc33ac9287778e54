import { spawnSync } from "node:child_process";
import { oneLine } from "../../../common/clip.ts";

/** The one entry that wakes Jarvis each minute. */
export interface Entry {
  /** Tells this home's entry from another's. */
  id: string;
  command: string[];
  variables: Record<string, string>;
  log: string;
  userHome: string;
  /** For the scheduler's own programs. */
  env: NodeJS.ProcessEnv;
}

export interface Scheduler {
  isAvailable(entry: Entry): boolean;
  /** Gives what was installed, in words. Doing it again changes nothing. */
  install(entry: Entry): string;
  /** Says whether there was an entry. */
  remove(entry: Entry): boolean;
}

export function tryProgram({ env }: Entry, [program = "", ...args]: string[], input?: Buffer) {
  // Its messages are read, so they must be in English.
  const { status, stdout, stderr } = spawnSync(program, args, { env: { ...env, LC_ALL: "C" }, input, timeout: 20_000 });
  return { ok: status === 0, stdout: stdout ?? Buffer.alloc(0), complaint: oneLine(String(stderr ?? ""), 300) };
}

export function runProgram(entry: Entry, command: string[], input?: Buffer): void {
  const { ok, complaint } = tryProgram(entry, command, input);
  if (!ok) throw new Error(`${command.join(" ")} failed: ${complaint}`);
}
