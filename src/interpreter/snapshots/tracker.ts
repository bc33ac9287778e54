import { lstatSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, messageOf } from "../../common/errors.ts";
import { present } from "../../common/present.ts";
import { type ChangeLog, type ChangeSet, netChanges } from "./change-log.ts";
import { LARGEST_FILE_MB, LARGEST_TOTAL_MB, type Scanner } from "./scanner.ts";
import { type Change, changesBetween, decodeSnapshot, type Snapshot } from "./snapshot.ts";
import { MOST_ENTRIES } from "./walk.ts";

const HEARTBEAT_MS = 200;
const MOST_NAMED = 5;

/** Paths from the working folder. */
export interface ChangedFiles {
  made: string[];
  changed: string[];
  deleted: string[];
}

/**
 * Takes a snapshot before and after each piece of work. What changes between two pieces is somebody else's doing, and
 * is never undone.
 */
export class Tracker {
  #latest?: { snapshot: Snapshot; at: number };
  #working = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #hasWarned = false;

  constructor(
    private readonly scanner: Scanner,
    private readonly log: ChangeLog,
  ) {}

  /** Pieces may overlap. If the snapshot before the work fails, the work does not start. */
  async track<T>(work: () => Promise<T>, warn: (message: string) => void, by: ChangeSet["by"] = "run"): Promise<T> {
    await this.#inTurn(async () => {
      await this.#catchUp(this.#working > 0 ? by : "others", warn);
      this.log.append({ began: Date.now() });
      this.#working += 1;
    });
    const heartbeat = setInterval(() => this.log.markAlive(), HEARTBEAT_MS);
    try {
      return await work();
    } finally {
      await this.#inTurn(async () => {
        this.#working -= 1;
        await this.#catchUp(by, warn);
        if (this.#working > 0) this.log.append({ began: Date.now() });
      }).catch((error) => warn(`The last changes to files may not be undoable: ${messageOf(error)}`));
      clearInterval(heartbeat);
    }
  }

  /** Records what the work in hand had changed when its process was killed. */
  async recover(): Promise<void> {
    const lines = this.log.read();
    const last = lines.at(-1);
    if (!last || !("began" in last)) return;
    const to = this.log.lastAlive() + 2 * HEARTBEAT_MS;
    const start = lines.findLastIndex((line) => "baseline" in line);
    const { baseline } = present(
      lines.findLast((line) => "baseline" in line),
      "The baseline of the change log",
    );
    const before = decodeSnapshot(await this.scanner.store.read(baseline));
    for (const { path, after } of lines.slice(start).flatMap((line) => ("changes" in line ? line.changes : []))) {
      if (after) before.entries.set(path, after);
      else before.entries.delete(path);
    }
    const wasInTime = ({ path, after }: Change) =>
      after?.kind === "folder" || (ifPresent(() => lstatSync(join(this.scanner.cwd, path)).ctimeMs) ?? 0) <= to;
    const changes = changesBetween(before, await this.scanner.scan()).filter(wasInTime);
    this.log.append({ by: "run", from: last.began, to, changes });
  }

  changedFiles(): ChangedFiles {
    const files = netChanges(this.log.ownSets()).filter(({ before, after }) => (after ?? before)?.kind !== "folder");
    const paths = (test: (change: Change) => unknown) => files.filter(test).map(({ path }) => path);
    return {
      made: paths(({ before }) => !before),
      changed: paths(({ before, after }) => before && after),
      deleted: paths(({ after }) => !after),
    };
  }

  async close(): Promise<void> {
    // The cache only saves time, so failing to write it is no fault.
    await this.#inTurn(async () => void (await this.scanner.keepLatest())).catch(() => {});
  }

  async #catchUp(by: ChangeSet["by"], warn: (message: string) => void): Promise<void> {
    if (!this.#latest) await this.recover();
    const snapshot = await this.scanner.scan();
    const at = Date.now();
    if (this.#latest) {
      const changes = changesBetween(this.#latest.snapshot, snapshot);
      if (changes.length > 0 || by !== "others") this.log.append({ by, from: this.#latest.at, to: at, changes });
    } else {
      this.log.append({ baseline: present(await this.scanner.keepLatest(), "The snapshot just taken") });
    }
    this.#latest = { snapshot, at };
    const gaps = this.#hasWarned ? undefined : describeGaps(snapshot);
    if (gaps) warn(gaps);
    this.#hasWarned ||= gaps !== undefined;
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }
}

function describeGaps({ entries, unread }: Snapshot): string | undefined {
  const gaps = unread.map((folder) => (folder ? `${folder}/` : "this folder at all"));
  for (const [path, { kind, id }] of entries) if (kind !== "folder" && !id) gaps.push(path);
  if (gaps.length === 0) return undefined;
  const more = gaps.length > MOST_NAMED ? ` and ${gaps.length - MOST_NAMED} more` : "";
  const limits = `${MOST_ENTRIES.toLocaleString("en-US")} readable files, of ${LARGEST_FILE_MB} MB each and ${LARGEST_TOTAL_MB} MB in all`;
  return `Undo does not cover ${gaps.slice(0, MOST_NAMED).join(", ")}${more}. It covers up to ${limits}.`;
}
