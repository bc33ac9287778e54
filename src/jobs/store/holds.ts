import { hash } from "node:crypto";
import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import { type JobFolder, readState, writeState } from "../definition/job-folder.ts";
import type { Finding } from "../outcome.ts";

const MOST_KEPT = 100;
const SHOWN_BYTES = 1200;

/** What the user saw of a period's run that was not committed. `--accept` and `--repair` go on from here. */
export interface Hold {
  /** The time at which its sources were read. */
  at: string;
  /** Absent for a run that failed, as that showed nothing to accept. */
  shown?: Finding[];
  /** Stands for the input and the result that those were about. */
  subject?: string;
  records: string;
}

export function holdOf(job: JobFolder, key: string): Hold | undefined {
  const hold = readState<Hold>(join(placeOf(job, key), "hold.json"));
  return hold && { ...hold, records: join(placeOf(job, key), "records") };
}

export function keepHold(job: JobFolder, key: string, { records, ...hold }: Hold): void {
  const place = placeOf(job, key);
  dropHold(job, key);
  mkdirSync(place, { recursive: true });
  if (existsSync(records)) renameSync(records, join(place, "records"));
  writeState(join(place, "hold.json"), hold);
  const all = entriesIn(job.in("held")).map((name) => job.in("held", name));
  const oldestFirst = all.length > MOST_KEPT ? all.sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs) : [];
  for (const old of oldestFirst.slice(0, -MOST_KEPT)) removeTree(old);
}

/** The start of what each source gave the held run, for the model that is to mend the function. */
export function recordsShown(job: JobFolder, key: string): string | undefined {
  return excerptOfRecords(join(placeOf(job, key), "records"));
}

export function excerptOfRecords(folder: string): string | undefined {
  const file = join(folder, "records.json");
  const records = readState<{ records: { name: string; arguments: string; value?: unknown }[] }>(file)?.records ?? [];
  const first = new Map(records.toReversed().map((record) => [record.name, record]));
  const lines = [...first.values()].map(
    ({ name, arguments: given, value }) => `${name} ${given}: ${JSON.stringify(value)}`,
  );
  return (
    lines
      .slice(0, 3)
      .map((line) => oneLine(line, SHOWN_BYTES))
      .join("\n") || undefined
  );
}

export function dropHold(job: JobFolder, key: string): void {
  removeTree(placeOf(job, key));
}

function placeOf(job: JobFolder, key: string): string {
  return job.in("held", hash("sha256", key).slice(0, 20));
}
