import { appendFileSync, closeSync, existsSync, fstatSync, fsyncSync, openSync, readFileSync, readSync } from "node:fs";
import writeFileAtomic from "write-file-atomic";
import { ifPresent, UsageError } from "../../common/errors.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import type { Effect, JobOutcome } from "../outcome.ts";
import { asTheyStand } from "./deliveries.ts";
import type { Amendment, Entry } from "./entry.ts";
import { fromVersion1 } from "./upgrade.ts";

const HEADER = { format: "jarvis-job-history", version: 2 };
const LARGEST_RESULT_BYTES = 20_000;

/** Oldest first, each with its amendments. */
export function readHistory(job: JobFolder): Entry[] {
  const [{ version = HEADER.version } = {}, ...lines] = linesOf(job);
  if (version > HEADER.version) throw new UsageError(`${historyFile(job)} was written by a newer Jarvis. Upgrade.`);
  const entries = new Map<string, Entry>();
  for (const { amends, ...line } of version === 1 ? fromVersion1(job, lines) : lines) {
    const amended = amends && entries.get(amends);
    if (amended) Object.assign(amended, line);
    else if (line.id) entries.set(line.id, line as Entry);
  }
  for (const entry of entries.values()) if (entry.deliveries) entry.deliveries = asTheyStand(job, entry.deliveries);
  return [...entries.values()].map((entry) => (entry.status === "unsent" ? withProgress(job, entry) : entry));
}

/** The caller holds the job's lock, or finishes its commit. */
export function addToHistory(job: JobFolder, ...lines: (Entry | Amendment)[]): void {
  const file = historyFile(job);
  const text = (each: object[]) => each.map((line) => `${JSON.stringify(line)}\n`).join("");
  if (!existsSync(file) || !startOf(file).includes(`"version":${HEADER.version}`))
    writeFileAtomic.sync(file, text([HEADER, ...readHistory(job)]));
  const descriptor = openSync(file, "a+");
  try {
    // A kill may have cut the last line short.
    appendFileSync(descriptor, `${endsInLineBreak(descriptor) ? "" : "\n"}${text(lines)}`);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function entryOf({ type, job, ...outcome }: JobOutcome, facts: Omit<Entry, keyof JobOutcome>): Entry {
  const brief = (result: unknown) => (JSON.stringify(result).length <= LARGEST_RESULT_BYTES ? result : null);
  const { result, answer, replaces } = outcome;
  return {
    ...facts,
    ...outcome,
    result: brief(result),
    answer: answer?.slice(0, LARGEST_RESULT_BYTES) ?? null,
    replaces: replaces && { ...replaces, result: brief(replaces.result) },
  };
}

/** What a committed run has yet to send. The effects themselves note their `progress` in it. */
export function queueOf(job: JobFolder, id: string): { folder: string; progress: string } {
  return { folder: job.in("unsent", id), progress: job.in("unsent", id, "progress", "log") };
}

/** A kill may have come before the history was told. */
function withProgress(job: JobFolder, entry: Entry): Entry {
  const log = new Set(ifPresent(() => readFileSync(queueOf(job, entry.id).progress, "utf8"))?.split("\n"));
  const effects = (entry.effects ?? []).map((effect): Effect => {
    const state = (["sent", "tried"] as const).find((each) => effect.state === each || log.has(`${each} ${effect.id}`));
    return { ...effect, state: state ?? "queued" };
  });
  return { ...entry, effects, status: effects.every(({ state }) => state === "sent") ? "done" : "unsent" };
}

export function historyFile(job: JobFolder): string {
  return job.in("history.jsonl");
}

function linesOf(job: JobFolder): (Partial<Entry & Amendment> & { version?: number })[] {
  return (ifPresent(() => readFileSync(historyFile(job), "utf8")) ?? "").split("\n").flatMap((line) => {
    try {
      return [JSON.parse(line) ?? {}];
    } catch {
      return [];
    }
  });
}

function startOf(file: string): string {
  const [descriptor, start] = [openSync(file, "r"), Buffer.alloc(64)];
  readSync(descriptor, start);
  closeSync(descriptor);
  return start.toString();
}

function endsInLineBreak(descriptor: number): boolean {
  const last = Buffer.alloc(1);
  readSync(descriptor, last, 0, 1, Math.max(0, fstatSync(descriptor).size - 1));
  return last.toString() === "\n";
}
