import { appendFileSync, readFileSync, statSync, truncateSync, utimesSync } from "node:fs";
import { ifPresent, UsageError } from "../../common/errors.ts";
import type { Reach } from "./out-of-view.ts";
import { type Change, isSame } from "./snapshot.ts";

const HEADER = { format: "jarvis-changes", version: 1 };

/** What changed between two snapshots, and who is taken to have done it. Times are in epoch milliseconds. */
export interface ChangeSet {
  by: "run" | "undo" | "others";
  from: number;
  to: number;
  changes: Change[];
  /** Folders that code could change, and that had no snapshot. */
  unseen?: string[];
  /** Files outside the working folder that were deleted or rewritten. */
  goneOutside?: string[];
  /** New files that may have been moved in from anywhere. */
  movedIn?: string[];
}

/** A whole snapshot as a blob, the start of work that may change files, or what changed. */
export type LogLine = { baseline: string; reach?: Reach } | { began: number } | ChangeSet;

/** A run's changes.jsonl. The caller holds the run's lock to add to it. */
export class ChangeLog {
  #isOpen = false;

  constructor(private readonly file: string) {}

  read(): LogLine[] {
    const lines = (ifPresent(() => readFileSync(this.file, "utf8")) ?? "").split("\n").slice(0, -1);
    const [header = HEADER, ...rest] = lines.map((line, index) => {
      try {
        return JSON.parse(line);
      } catch {
        throw new UsageError(`${this.file} is damaged at line ${index + 1}. Delete it, and with it this run's undo.`);
      }
    });
    if (header.version !== HEADER.version) throw new UsageError(`${this.file} was written by a newer Jarvis. Upgrade.`);
    return rest;
  }

  /** The run's own changes, and those of undoing it. */
  ownSets(): ChangeSet[] {
    return this.read().filter((line): line is ChangeSet => "by" in line && line.by !== "others");
  }

  /** Whether the run's changes stand taken back. Each undo takes back the one before it. */
  isUndone(at = Number.POSITIVE_INFINITY): boolean {
    const sets = this.ownSets().filter(({ changes, to }) => changes.length > 0 && to <= at);
    return (sets.length - 1 - sets.findLastIndex(({ by }) => by === "run")) % 2 === 1;
  }

  append(line: LogLine): void {
    if (!this.#isOpen) this.#open();
    this.#isOpen = false;
    appendFileSync(this.file, `${JSON.stringify(line)}\n`);
    this.#isOpen = true;
  }

  /** The file's time shows how long a killed run was still alive. */
  markAlive(): void {
    ifPresent(() => utimesSync(this.file, new Date(), new Date()));
  }

  lastAlive(): number {
    return statSync(this.file).mtimeMs;
  }

  /** Cuts off a line that a kill or a full disk left half written. */
  #open(): void {
    const whole = (ifPresent(() => readFileSync(this.file))?.lastIndexOf("\n") ?? -1) + 1;
    ifPresent(() => truncateSync(this.file, whole));
    if (whole === 0) appendFileSync(this.file, `${JSON.stringify(HEADER)}\n`);
  }
}

/** Each path's change over all the sets. Where someone else changed it in between, their version is the start. */
export function netChanges(sets: ChangeSet[]): Change[] {
  const net = new Map<string, Change>();
  for (const change of sets.flatMap(({ changes }) => changes)) {
    const earlier = net.get(change.path);
    net.set(
      change.path,
      earlier && isSame(earlier.after, change.before) ? { ...change, before: earlier.before } : change,
    );
  }
  return [...net.values()]
    .filter(({ before, after }) => !isSame(before, after))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}
