import { existsSync, lstatSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import type { Given } from "../../library/judgement/judge.ts";
import { hasPattern, placeholdersIn, type Values } from "../definition/arguments.ts";
import type { Job } from "../definition/job-file.ts";
import { type JobFolder, readState } from "../definition/job-folder.ts";
import type { Effect } from "../outcome.ts";
import type { Entry } from "./entry.ts";

/** Counts up with runtime/job/facts. Examples that an earlier edition described are tried again, and described anew. */
export const FACTS_EDITION = 3;
const MOST_EXAMPLES = 40;
/** Those of periods that were run again, which an undo brings back. */
const MOST_REPLACED = 3;
const MOST_BYTES = 200 * 1024 * 1024;

/** The part of runtime/job/facts/types.py that is looked at outside the rules. */
export interface Observed {
  inputs: Input[];
  outputs: Record<string, string>;
  parts: Record<string, { amount?: number }>;
  listed: Record<string, number>;
  /** Whether every file that the function needed could be copied. */
  is_complete: boolean;
  /** Whether its files had the day or the month first. */
  date_orders?: Record<string, Record<string, string>>;
}

export interface Input {
  path: string;
  group: string;
  is_named: boolean;
  digest: string;
  type: string;
}

/** What a call of the function gave. */
export interface Product {
  /** What it returned, or printed if it returned nothing. */
  substance: unknown;
  observed: Observed;
  /** What stands for each file that it wrote. Null for one that it removed. */
  contents?: Record<string, string | null>;
  effects?: Omit<Effect, "state">[];
}

/** A run that was done, which later ones are compared with. */
export interface Example extends Product {
  at: string;
  arguments: Record<string, unknown>;
  /** The version of each package that the function imported. */
  versions?: Record<string, string>;
  bytes?: number;
}

export class KeptExample {
  readonly folder: string;
  /** The copies of its inputs. */
  readonly files: string;
  readonly records: string;
  readonly record: string;

  constructor(
    job: JobFolder,
    readonly number: number,
  ) {
    this.folder = job.in("examples", String(number));
    this.files = join(this.folder, "files");
    this.records = join(this.folder, "records");
    this.record = join(this.folder, "example.json");
  }

  read(): Example | undefined {
    return readState(this.record);
  }

  /** What `judge` gave its run. */
  answers(): Given[] {
    return readState<{ given: Given[] }>(join(this.folder, "answers.json"))?.given ?? [];
  }

  get exists(): boolean {
    return existsSync(this.record);
  }

  /** Whether it still has its copies, and so can be tried again. */
  get isWhole(): boolean {
    return !existsSync(join(this.folder, "thinned"));
  }

  /** It is still compared with. */
  thin(): void {
    writeFileSync(join(this.folder, "thinned"), "");
    for (const copies of [this.files, this.records]) removeTree(copies);
  }

  remove(): void {
    // Without its record it is no example, however much of the rest a kill leaves.
    rmSync(this.record, { force: true });
    removeTree(this.folder);
  }
}

/** All that are on the disk, newest first. */
export function keptExamples(job: JobFolder): KeptExample[] {
  const numbers = entriesIn(job.in("examples")).map(Number).filter(Number.isInteger);
  return numbers.sort((a, b) => b - a).map((number) => new KeptExample(job, number));
}

/** Lets the oldest go where there are too many. `standing` are the runs whose examples count. */
export function pruneExamples(job: JobFolder, standing: Entry[]): void {
  const sizes = new Map(standing.flatMap(({ example }) => (example ? [[example.number, example.bytes]] : [])));
  const all = keptExamples(job);
  const counting = all.filter(({ number }) => sizes.has(number));
  const replaced = all.filter(({ number }) => !sizes.has(number));
  for (const each of [...counting.slice(MOST_EXAMPLES), ...replaced.slice(MOST_REPLACED)]) each.remove();
  let total = 0;
  for (const each of [...counting.slice(0, MOST_EXAMPLES), ...replaced.slice(0, MOST_REPLACED)]) {
    const bytes = each.isWhole ? (sizes.get(each.number) ?? bytesIn(each.folder)) : 0;
    if (bytes > 0 && total > 0 && total + bytes > MOST_BYTES) each.thin();
    else total += bytes;
  }
}

export function bytesIn(folder: string): number {
  const names = ifPresent(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
  const files = names.map((name) => lstatSync(join(folder, name))).filter((facts) => facts.isFile());
  return files.reduce((sum, { size }) => sum + size, 0);
}

export function isFromSource({ group }: Input): boolean {
  return /^\w+\(\)/.test(group);
}

/** The files that belong to one period. A ledger, a lookup table or a database is read by all, and changes at will. */
export function ownInputs(job: Job, period: Values, { inputs, outputs }: Observed): NonNullable<Entry["inputs"]> {
  const bare = (text: string) => text.replace(/[^\p{L}\p{N}]/gu, "");
  const marks = Object.values(period)
    .map(bare)
    .filter((value) => value.length > 2);
  const varies = (name: string) =>
    name in period ||
    hasPattern(job.arguments[name], "newest") ||
    placeholdersIn(job.arguments[name]).some(({ format }) => !format);
  const isOwn = (file: Input) =>
    (file.is_named && varies(file.group)) || marks.some((mark) => bare(file.path).includes(mark));
  return inputs
    .filter((file) => isOwn(file) && !isFromSource(file) && file.type !== "a database" && !(file.path in outputs))
    .map(({ path, digest }) => ({ path, digest }));
}
