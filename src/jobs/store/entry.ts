import type { Values } from "../definition/arguments.ts";
import type { Period } from "../definition/period.ts";
import type { JobOutcome } from "../outcome.ts";

/** A line of a job's history. */
export interface Entry extends Omit<JobOutcome, "type" | "job" | "status">, Period {
  id: string;
  /** "forgotten" is what `jobs forget` adds. */
  status: JobOutcome["status"] | "forgotten";
  /** When it ran, and the time that its dates were counted from if that was another. Both are ISO 8601. */
  at: string;
  due?: string;
  isScheduled?: boolean;
  values: Values;
  /** How many scheduled times before it were passed over, and the latest of their periods. */
  missed?: number;
  skipped?: Period[];
  how?: "accepted" | "repaired";
  example?: { number: number; bytes: number };
  /** The files that only this period reads, as they were. */
  inputs?: { path: string; digest: string; stamp?: string }[];
  /** Whether the function goes on from what it wrote before, as with a ledger. */
  readsOwn?: boolean;
  /** Whether a job with `network: true` used it. Undefined where that could not be seen. */
  hasConnected?: boolean;
  isUndone?: boolean;
  /** The function has been changed, and would now give something else. */
  isOutdated?: boolean;
  /** The digest of the last code that gave its result. */
  rightFor?: string;
}

/** What was learnt of a run after its line was written. */
export type Amendment = { amends: string } & Partial<
  Pick<Entry, "status" | "effects" | "findings" | "isUndone" | "isOutdated" | "rightFor">
>;

/** The history as it would be. */
export function amended(history: Entry[], amendments: Amendment[]): Entry[] {
  const byRun = new Map(amendments.map(({ amends, ...changes }) => [amends, changes]));
  return history.map((entry) => ({ ...entry, ...byRun.get(entry.id) }));
}
