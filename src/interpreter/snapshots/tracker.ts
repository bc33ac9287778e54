import { messageOf } from "../../common/errors.ts";
import { present } from "../../common/present.ts";
import { type ChangeLog, type ChangeSet, netChanges } from "./change-log.ts";
import { foldersAbove, onDisk, readableName, repositoryOf } from "./names.ts";
import { goneBetween, movedIn, type Outline, outline, type Reach } from "./out-of-view.ts";
import { type Limits, MB, type Scanner } from "./scanner.ts";
import { type Change, changesBetween, decodeSnapshot, type Snapshot } from "./snapshot.ts";
import { Uncovered } from "./uncovered.ts";
import { statsOf } from "./walk.ts";

const HEARTBEAT_MS = 200;
const MOST_NAMED = 5;

/** Paths from the working folder. */
export interface ChangedFiles {
  made: string[];
  changed: string[];
  deleted: string[];
}

interface Look {
  snapshot: Snapshot;
  outside: Outline;
  at: number;
}

/**
 * Takes a snapshot before and after each piece of work. What changes between two pieces is somebody else's doing, and
 * is never undone, unless the sandbox saw the run's code do it.
 */
export class Tracker {
  #latest?: Look;
  #working = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #hasWarned = false;
  readonly #uncovered: Uncovered;

  constructor(
    private readonly scanner: Scanner,
    private readonly log: ChangeLog,
    private readonly reach: Reach = { folders: [], isUnconfined: false },
    /** Told of what each piece of work has changed. */
    private readonly onChanges?: (changes: Change[], warn: (message: string) => void) => Promise<void>,
  ) {
    this.#uncovered = new Uncovered(scanner.home, scanner.cwd);
  }

  /**
   * Pieces may overlap. If the snapshot before the work fails, the work does not start. `ownWrites` gives the paths that
   * the run is known to have changed since the piece before.
   */
  async track<T>(
    work: () => Promise<T>,
    warn: (message: string) => void,
    { by = "run", ownWrites }: { by?: ChangeSet["by"]; ownWrites?: () => string[] } = {},
  ): Promise<T> {
    await this.#inTurn(async () => {
      await this.#catchUp(this.#working > 0 ? by : "others", warn, ownWrites);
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
    const { baseline, reach } = present(
      lines.findLast((line) => "baseline" in line),
      "The baseline of the change log",
    );
    const before = decodeSnapshot(await this.scanner.store.read(baseline));
    for (const { path, after } of lines.slice(start).flatMap((line) => ("changes" in line ? line.changes : []))) {
      if (after) before.entries.set(path, after);
      else before.entries.delete(path);
    }
    const wasInTime = ({ path, after }: Change) =>
      after?.kind === "folder" || (statsOf(onDisk(this.scanner.cwd, path))?.ctimeMs ?? 0) <= to;
    const wasInView = ({ path }: Change) => !before.isFormat1 || (repositoryOf(path) !== ".git" && path.isWellFormed());
    const now = await this.scanner.scan();
    const changes = changesBetween(before, now).filter(wasInTime).filter(wasInView);
    const unseen = [...unseenBetween(before, now), ...(reach?.folders ?? [])];
    const arrived = reach?.isUnconfined ? movedIn(this.scanner.cwd, changes, before, last.began) : [];
    this.log.append({ by: "run", from: last.began, to, changes, unseen, movedIn: arrived });
  }

  changedFiles(): ChangedFiles {
    const files = netChanges(this.log.ownSets()).filter(
      ({ path, before, after }) => (after ?? before)?.kind !== "folder" && repositoryOf(path) !== ".git",
    );
    const paths = (test: (change: Change) => unknown) => files.filter(test).map(({ path }) => path.toWellFormed());
    return {
      made: paths(({ before }) => !before),
      changed: paths(({ before, after }) => before && after),
      deleted: paths(({ after }) => !after),
    };
  }

  async close(): Promise<void> {
    // These only save room and time, so a failure is no fault.
    await this.#inTurn(async () => {
      if (this.#latest) this.#uncovered.tidy(this.#latest.snapshot);
      await this.scanner.keepLatest();
    }).catch(() => {});
  }

  async #catchUp(by: ChangeSet["by"], warn: (message: string) => void, ownWrites?: () => string[]): Promise<void> {
    if (!this.#latest) await this.recover();
    const snapshot = await this.scanner.scan();
    const at = Date.now();
    const own = new Set(ownWrites?.());
    const look = {
      snapshot,
      outside: outline(this.reach.folders, [this.scanner.cwd, this.scanner.home], this.scanner.limits.entries),
      at,
    };
    if (this.#latest) {
      const all = changesBetween(this.#latest.snapshot, snapshot);
      const isOwn = ({ path }: Change) => by === "others" && [path, ...foldersAbove(path)].some((it) => own.has(it));
      const [background, changes] = [all.filter(isOwn), all.filter((change) => !isOwn(change))];
      if (background.length > 0) this.log.append({ by: "run", from: this.#latest.at, to: at, changes: background });
      const doubts = by === "run" ? this.#outOfView(this.#latest, look, changes) : {};
      if (changes.length > 0 || by !== "others")
        this.log.append({ by, from: this.#latest.at, to: at, changes, ...doubts });
      this.#latest = look;
      this.#uncovered.noteWork(by === "run" ? changes : background);
      if (changes.length > 0 && by === "run") await this.onChanges?.(changes, warn);
    } else {
      const baseline = present(await this.scanner.keepLatest(), "The snapshot just taken");
      this.log.append({ baseline, reach: this.reach });
      this.#latest = look;
    }
    this.#uncovered.publish(snapshot);
    // The sandbox keeps such a file before code destroys it, or else refuses.
    const gaps = this.#hasWarned || !this.reach.isUnconfined ? undefined : describeGaps(snapshot, this.scanner.limits);
    if (gaps) warn(gaps);
    this.#hasWarned ||= gaps !== undefined;
  }

  #outOfView(from: Look, to: Look, changes: Change[]): Partial<ChangeSet> {
    const lists = {
      unseen: [...unseenBetween(from.snapshot, to.snapshot), ...from.outside.unread],
      goneOutside: goneBetween(from.outside, to.outside),
      movedIn: this.reach.isUnconfined ? movedIn(this.scanner.cwd, changes, from.snapshot, from.at) : [],
    };
    return Object.fromEntries(Object.entries(lists).filter(([, paths]) => paths.length > 0));
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }
}

/** A folder that the work itself made held nothing to lose. */
function unseenBetween(from: Snapshot, to: Snapshot): string[] {
  return [...new Set([...from.unread, ...to.unread.filter((folder) => !folder || from.entries.has(folder))])];
}

function describeGaps({ entries, unread }: Snapshot, most: Limits): string | undefined {
  const paths = unread.map((folder) => (folder ? `${folder}/` : "this folder at all"));
  for (const [path, { kind, id }] of entries) if (kind !== "folder" && !id) paths.push(path);
  const gaps = [...new Set(paths.map((path) => readableName(repositoryOf(path) ?? path)))];
  if (gaps.length === 0) return undefined;
  const more = gaps.length > MOST_NAMED ? ` and ${gaps.length - MOST_NAMED} more` : "";
  const limits = `${most.entries.toLocaleString("en-US")} readable files, of ${most.fileBytes / MB} MB each and ${most.totalBytes / MB} MB in all`;
  return `With no sandbox, undo does not cover ${gaps.slice(0, MOST_NAMED).join(", ")}${more}. It covers up to ${limits}.`;
}
