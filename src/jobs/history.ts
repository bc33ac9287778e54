import { appendFileSync, closeSync, existsSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { ifPresent, UsageError } from "../common/errors.ts";
import type { Values } from "./arguments.ts";
import { type JobFolder, readState, writeState } from "./job-folder.ts";
import type { JobOutcome } from "./outcome.ts";

const HEADER = { format: "jarvis-job-history", version: 1 };
const LARGEST_RESULT_BYTES = 20_000;

export interface HistoryEntry extends Omit<JobOutcome, "type" | "job"> {
  /** When it ran, and the time that its dates were counted from if that was another. Both are ISO 8601. */
  at: string;
  due?: string;
  values: Values;
  /** How many scheduled times before it were passed over. */
  missed?: number;
  how?: "accepted" | "repaired";
}

export type Latest = Pick<HistoryEntry, "at" | "status">;

/** The caller holds the job's lock. */
export function addToHistory(
  job: JobFolder,
  { type, job: _, ...outcome }: JobOutcome,
  facts: Omit<HistoryEntry, keyof JobOutcome>,
): void {
  const result = JSON.stringify(outcome.result).length <= LARGEST_RESULT_BYTES ? outcome.result : null;
  const entry: HistoryEntry = {
    ...facts,
    ...outcome,
    result,
    answer: outcome.answer?.slice(0, LARGEST_RESULT_BYTES) ?? null,
  };
  const file = job.in("history.jsonl");
  // A kill may have cut the last line short.
  const lead = existsSync(file) ? (endsInLineBreak(file) ? "" : "\n") : `${JSON.stringify(HEADER)}\n`;
  appendFileSync(file, `${lead}${JSON.stringify(entry)}\n`);
  writeState(job.in("latest.json"), { at: entry.at, status: entry.status });
}

/** Without reading the whole history. */
export function latestOf(job: JobFolder): Latest | undefined {
  return readState(job.in("latest.json"));
}

/** Oldest first. */
export function readHistory(job: JobFolder): HistoryEntry[] {
  const file = job.in("history.jsonl");
  const lines = (ifPresent(() => readFileSync(file, "utf8")) ?? "").split("\n").flatMap(parseLine);
  if (lines.some(({ version = 1 }) => version !== HEADER.version))
    throw new UsageError(`${file} was written by a newer Jarvis. Upgrade.`);
  return lines.filter(({ status }) => status);
}

function parseLine(line: string): (HistoryEntry & { version?: number })[] {
  try {
    return [JSON.parse(line) ?? {}];
  } catch {
    return [];
  }
}

function endsInLineBreak(file: string): boolean {
  const [descriptor, last] = [openSync(file, "r"), Buffer.alloc(1)];
  readSync(descriptor, last, 0, 1, Math.max(0, fstatSync(descriptor).size - 1));
  closeSync(descriptor);
  return last.toString() === "\n";
}
