import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";

const VERSION = 1;
const NAME = /^[A-Za-z0-9][\w-]{0,49}$/;

export function jobsFolder(home: string): string {
  return join(home, "jobs");
}

/** Where one job keeps its state. */
export class JobFolder {
  readonly path: string;
  /** The one file that is the user's to edit. A job exists once this does. */
  readonly file: string;
  readonly lock: string;

  constructor(
    readonly home: string,
    readonly name: string,
  ) {
    if (!NAME.test(name)) throw new UsageError(`"${name}" cannot name a job. Use up to 50 letters, digits, _ and -.`);
    this.path = join(jobsFolder(home), name);
    this.file = join(this.path, "job.yaml");
    this.lock = join(home, "locks", `job-${name}`);
  }

  get exists(): boolean {
    return existsSync(this.file);
  }

  in(...names: string[]): string {
    return join(this.path, ...names);
  }
}

export function listJobs(home: string): JobFolder[] {
  const names = (ifPresent(() => readdirSync(jobsFolder(home))) ?? []).filter((name) => NAME.test(name));
  return names
    .sort()
    .map((name) => new JobFolder(home, name))
    .filter((job) => job.exists);
}

export function findJob(home: string, name: string): JobFolder {
  const job = new JobFolder(home, name);
  if (job.exists) return job;
  const hint =
    didYouMean(
      name,
      listJobs(home).map(({ name }) => name),
    ) || " `jarvis jobs` lists them.";
  throw new UsageError(`There is no job "${name}".${hint}`);
}

/** One of Jarvis's own JSON files. Undefined if it is missing, or was left half-written by a power cut. */
export function readState<T>(file: string): T | undefined {
  let state: T & { version?: number };
  try {
    state = JSON.parse(readFileSync(file, "utf8"));
  } catch {
    return undefined;
  }
  if (state?.version !== VERSION) throw new UsageError(`${file} was written by a newer Jarvis. Upgrade.`);
  return state;
}

/** A reader finds the old state or the new, whenever the writer is killed. */
export function writeState(file: string, state: object): void {
  const draft = `${file}.${process.pid}.new`;
  writeFileSync(draft, JSON.stringify({ ...state, version: VERSION }));
  renameSync(draft, file);
}
