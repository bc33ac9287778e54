import type { JobFolder } from "./job-folder.ts";
import { listJobs, readState, writeState } from "./job-folder.ts";

/** A scheduler gives a job next to no variables, so these are remembered from the shell that added it. */
const REMEMBERED = ["PATH", "JARVIS_PYTHON", "LANG", "TZ"];

interface Origin {
  env: NodeJS.ProcessEnv;
  /** The run that it was made from. */
  run?: string;
}

export function keepOrigin(folder: JobFolder, env: NodeJS.ProcessEnv, run?: string): void {
  writeState(folder.in("origin.json"), { run, env: Object.fromEntries(REMEMBERED.map((name) => [name, env[name]])) });
}

export function originOf(folder: JobFolder): Origin {
  return readState(folder.in("origin.json")) ?? { env: {} };
}

/** The runs that jobs were made from. Their examples are copies, and need no run. */
export function runsBehindJobs(home: string): Set<string> {
  return new Set(listJobs(home).flatMap((folder) => originOf(folder).run ?? []));
}
