import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { RunFolder } from "../memory/run-folder.ts";
import { type JobFolder, readState, writeState } from "./job-folder.ts";

const MOST_EXAMPLES = 40;
export const MOST_BYTES = 200 * 1024 * 1024;

/** What runtime/library_tools/job_run.py found out about a run's data. Only Python looks inside the rest. */
export interface Observed {
  /** Whether every file that the function found could be copied. */
  is_complete: boolean;
  parts: object;
}

/** A run that was done, which later ones are compared with. */
export interface Example {
  at: string;
  /** Its record among the runs. */
  run?: string;
  arguments: Record<string, unknown>;
  /** What the function returned, or printed if it returned nothing. */
  substance: unknown;
  observed: Observed;
  bytes: number;
}

export class KeptExample {
  /** The copies of its inputs. */
  readonly files: string;
  readonly record: string;

  constructor(readonly folder: string) {
    this.files = join(folder, "files");
    this.record = join(folder, "example.json");
  }

  read(): Example | undefined {
    return readState(this.record);
  }

  remove(): void {
    // Without its record it is no example, however much of the rest a kill leaves.
    rmSync(this.record, { force: true });
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** Newest first. A run that the user has undone is not one to compare with, while there is another. */
export function examplesOf(job: JobFolder): KeptExample[] {
  const all = allIn(job)
    .map((kept) => ({ kept, example: kept.read() }))
    .filter(({ example }) => example);
  const isUndone = (run?: string) => run && new ChangeLog(new RunFolder(job.home, run).changes).isUndone();
  const standing = all.filter(({ example }) => !isUndone(example?.run));
  return (standing.length > 0 ? standing : all.slice(-1)).map(({ kept }) => kept);
}

/** Moves the copies in `files` into a new example, and lets the oldest go where there are too many. */
export function keepExample(job: JobFolder, files: string, example: Omit<Example, "bytes">): void {
  const kept = new KeptExample(job.in("examples", String((numbersIn(job)[0] ?? 0) + 1)));
  mkdirSync(kept.folder, { recursive: true });
  if (existsSync(files) && example.observed.is_complete) renameSync(files, kept.files);
  writeState(kept.record, { ...example, bytes: bytesIn(kept.files) });

  let total = 0;
  for (const [index, each] of allIn(job).entries()) {
    const bytes = each.read()?.bytes;
    total += bytes ?? 0;
    if (bytes === undefined || index >= MOST_EXAMPLES || total > MOST_BYTES) each.remove();
  }
}

function allIn(job: JobFolder): KeptExample[] {
  return numbersIn(job).map((number) => new KeptExample(job.in("examples", String(number))));
}

function numbersIn(job: JobFolder): number[] {
  const names = ifPresent(() => readdirSync(job.in("examples"))) ?? [];
  return names
    .map(Number)
    .filter(Number.isInteger)
    .sort((a, b) => b - a);
}

function bytesIn(folder: string): number {
  const names = ifPresent(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
  const files = names.map((name) => lstatSync(join(folder, name))).filter((facts) => facts.isFile());
  return files.reduce((sum, { size }) => sum + size, 0);
}
