import { type ChangeSet, netChanges } from "./change-log.ts";
import { isClone } from "./clones.ts";
import { foldersAbove, repositoryOf } from "./names.ts";
import { halfRepositories, withoutGitWork } from "./repositories.ts";
import type { Reversal } from "./revert.ts";
import { type Change, type Entry, isKept, isSame, type Snapshot, sizeOf } from "./snapshot.ts";

export interface Remark {
  path: string;
  reason: string;
}

export interface UndoPlan {
  /** Whether the last thing that happened was an undo, which this one takes back. */
  isRedo: boolean;
  /** What was there before the run, and will not be there after the undo. */
  lost: Remark[];
  /** What the run made, and stays because it may hold what is lost. */
  kept: Remark[];
  revert: Reversal[];
  leftAlone: Remark[];
}

const UNCOVERED = "it was too large for a snapshot, or could not be read";
const ONLY_COPY = "it may be the only copy of what cannot be restored";

/** Decides what can be put back. `rivals` are the change sets of other runs in the same folder. */
export function planUndo(
  own: ChangeSet[],
  rivals: ChangeSet[],
  now: Snapshot,
  isTouchedSince: (folder: string, since: number) => boolean,
): UndoPlan {
  const last = own.findLast(({ changes }) => changes.length > 0);
  const isRedo = last?.by === "undo";
  const ours = (isRedo ? [last] : own).map((set) => withoutRivalChanges(set, rivals));
  const net = netChanges(ours);
  const { rest, committedTo } = isRedo ? { rest: net, committedTo: [] } : withoutGitWork(net);
  const planner = new Planner(
    rest.filter((change) => !isBack(change, now.entries.get(change.path))),
    now,
    [...lostOutOfView(ours, isTouchedSince), ...lostMidway(ours, net)],
    new Set(ours.flatMap(({ movedIn = [] }) => movedIn)),
  );
  const plan = planner.plan();
  const commits = committedTo.map((path) => ({ path, reason: "commits and branches are not taken back" }));
  return { isRedo, ...plan, leftAlone: [...plan.leftAlone, ...commits] };
}

class Planner {
  readonly #reverted = new Map<string, Reversal>();
  readonly #left = new Map<string, Change & Remark>();

  constructor(
    pending: Change[],
    private readonly now: Snapshot,
    private readonly lostElsewhere: Remark[],
    private readonly movedIn: Set<string>,
  ) {
    // Sorted by path, so that a folder is settled before what is in it.
    for (const change of pending) {
      this.#reverted.set(change.path, change);
      const reason = this.#obstacle(change);
      if (reason) this.#leave(change.path, reason);
    }
  }

  plan(): Omit<UndoPlan, "isRedo"> {
    // Whatever is left in place can block more, and that can put more at risk.
    for (let settled = -1; settled < this.#left.size; ) {
      settled = this.#left.size;
      for (const path of halfRepositories(this.#reverted, this.#left.keys(), this.now))
        this.#leave(path, "a repository is put back only as a whole");
      this.#keepOnlyCopies();
      for (const path of this.#occupiedFolders()) this.#leave(path, "it holds other files");
    }
    const left = [...this.#left.values()];
    const others = left.filter(({ before }) => !isContent(before));
    const revert = this.#withSources([...this.#reverted.values()]);
    const movedAside = revert.flatMap(({ keepAs }) => (keepAs ? { path: keepAs, reason: ONLY_COPY } : []));
    const arrivals = [...this.movedIn].filter((path) => this.#left.has(path) || this.#reverted.get(path)?.keepAs);
    return {
      lost: [
        ...this.lostElsewhere,
        ...arrivals.map((path) => ({ path, reason: "it may have been moved here from a place that undo cannot see" })),
        ...byRepository(left.filter(({ before }) => isContent(before))),
      ],
      kept: [...byRepository(others.filter(({ reason }) => reason === ONLY_COPY)), ...movedAside],
      revert,
      leftAlone: byRepository(others.filter(({ reason }) => reason !== ONLY_COPY)),
    };
  }

  /** A large file that was only moved is taken from where it is now. */
  #withSources(reversals: Reversal[]): Reversal[] {
    const places = new Map([...this.now.entries].flatMap(([path, entry]) => (isKept(entry) ? [[entry.id, path]] : [])));
    return reversals.map((reversal) => {
      const now = this.now.entries.get(reversal.path);
      const from = isKept(reversal.before) ? places.get(reversal.before.id) : undefined;
      return { ...reversal, ...(from && { from }), ...(isKept(now) && { after: now }) };
    });
  }

  #obstacle({ path, before, after }: Change): string | undefined {
    const { entries, unread } = this.now;
    const above = foldersAbove(path);
    if (["", ...above].some((folder) => unread.includes(folder))) return "its folder is now too large to check";
    if (!isCovered(before)) return UNCOVERED;
    if (!isSame(entries.get(path), after) && !isCopy(entries.get(path), after)) return "it has changed since";
    if (!isCovered(after)) return "it is too large for a snapshot, so removing it could not be taken back";
    const willBe = (folder: string) =>
      this.#reverted.has(folder) ? this.#reverted.get(folder)?.before : entries.get(folder);
    const blocking = before && above.find((folder) => (willBe(folder)?.kind ?? "folder") !== "folder");
    return blocking ? `${blocking} is no longer a folder` : undefined;
  }

  /** An archive, a conversion or a part of a lost file looks like any other new file, so all of those stay. */
  #keepOnlyCopies(): void {
    const unrestored = [...this.#left.values()].filter(({ before }) => isContent(before));
    const isGone = ({ before, after }: Change) => !before?.id || !isContent(after) || sizeOf(after) === 0;
    const staying = [...this.now.entries].filter(([path]) => !this.#reverted.has(path) && !this.#left.has(path));
    const safe = new Set([
      ...staying.map(([, { id }]) => id),
      ...[...this.#reverted.values()].map(({ before }) => before?.id),
    ]);
    const isAllAtRisk = this.lostElsewhere.length > 0 || unrestored.some(isGone);
    const wanted = new Set(unrestored.map(({ before }) => before?.id));
    const hasLostClone = [...wanted].some((id) => isClone(id));
    for (const change of [...this.#reverted.values()]) {
      const { path, before, after } = change;
      if (!isContent(after) || sizeOf(after) === 0 || safe.has(after.id) || change.keepAs) continue;
      if (before && repositoryOf(path)) continue;
      const mayBeCopy = wanted.has(after.id) || (hasLostClone && isClone(after.id));
      if (!isAllAtRisk && !mayBeCopy && !this.movedIn.has(path)) continue;
      if (before) this.#reverted.set(path, { ...change, keepAs: this.#freeName(path) });
      else if (!this.#isInRestoredRepository(path)) this.#leave(path, ONLY_COPY);
    }
  }

  #isInRestoredRepository(path: string): boolean {
    const repository = repositoryOf(path);
    return repository !== undefined && (!this.#reverted.has(repository) || !!this.#reverted.get(repository)?.before);
  }

  #freeName(path: string, number = 1): string {
    const name = `${path}.kept${number > 1 ? number : ""}`;
    return this.now.entries.has(name) || this.#reverted.has(name) ? this.#freeName(path, number + 1) : name;
  }

  /** A folder can go only if all that is in it goes too. */
  #occupiedFolders(): string[] {
    const staying = [...this.now.entries.keys()].filter((path) => !this.#reverted.has(path));
    const occupied = new Set([
      ...staying.flatMap(foldersAbove),
      ...this.now.unread.flatMap((path) => [path, ...foldersAbove(path)]),
    ]);
    const going = [...this.#reverted.values()].filter(
      ({ before, after }) => after?.kind === "folder" && before?.kind !== "folder",
    );
    return going.map(({ path }) => path).filter((path) => occupied.has(path));
  }

  #leave(path: string, reason: string): void {
    this.#left.set(path, { ...this.#reverted.get(path), path, reason });
    this.#reverted.delete(path);
  }
}

/** Two runs whose work overlaps both see a change. It belongs to the one that saw it in the shorter time. */
function withoutRivalChanges(set: ChangeSet, rivals: ChangeSet[]): ChangeSet {
  const closer = rivals.filter(({ from, to }) => from < set.to && to > set.from && to - from <= set.to - set.from);
  const theirs = new Map(closer.flatMap(({ changes }) => changes.map((change) => [change.path, change])));
  const isTheirs = ({ path, after }: Change) => theirs.has(path) && isSame(theirs.get(path)?.after, after);
  return { ...set, changes: set.changes.filter((change) => !isTheirs(change)) };
}

function lostOutOfView(sets: ChangeSet[], isTouchedSince: (folder: string, since: number) => boolean): Remark[] {
  const gone = new Set(sets.flatMap(({ goneOutside = [] }) => goneOutside));
  const unseen = new Map(sets.toReversed().flatMap(({ unseen = [], from }) => unseen.map((path) => [path, from])));
  const touched = [...unseen].filter(([folder, since]) => isTouchedSince(folder, since));
  return [
    ...[...gone].map((path) => ({ path, reason: "it lies outside the working folder" })),
    ...touched.map(([folder]) => ({
      path: `${folder || "."}/`,
      reason: "something in it has changed, and it has no snapshot",
    })),
  ];
}

/** Files that the run destroyed, and whose path someone else then filled, so that the net change hides them. */
function lostMidway(sets: ChangeSet[], net: Change[]): Remark[] {
  const changes = sets.flatMap(({ changes }) => changes).filter(({ path }) => !repositoryOf(path));
  const first = new Map(changes.toReversed().map((change) => [change.path, change]));
  const latest = new Map(changes.map(({ path, after }) => [path, after]));
  const starts = new Map(net.map(({ path, before }) => [path, before]));
  const isHidden = ({ path, before }: Change) => !isSame(before, (starts.has(path) ? starts : latest).get(path));
  return [...first.values()]
    .filter((change) => isContent(change.before) && (!change.before.id || !change.after) && isHidden(change))
    .map(({ path }) => ({ path, reason: "another file took its place during the run" }));
}

/** A repository is named once, in place of its thousands of files. */
function byRepository(remarks: Remark[]): Remark[] {
  const named = new Map<string, string>();
  for (const { path, reason } of remarks) {
    const name = repositoryOf(path) ?? path;
    if (!named.has(name)) named.set(name, reason);
  }
  return [...named].map(([path, reason]) => ({ path, reason }));
}

function isBack({ before, after }: Change, now?: Entry): boolean {
  return isSame(now, before) || (!isSame(now, after) && isCopy(now, before));
}

/** A large file that an undo has put back may be a copy, which only its size and time tell for the same. */
function isCopy(now?: Entry, then?: Entry): boolean {
  if (!isKept(now) || then?.kind !== "file") return false;
  return sizeOf(now) === sizeOf(then) && now.mode === then.mode && Math.abs(now.modifiedAt - then.modifiedAt) < 0.01;
}

function isContent(entry?: Entry): entry is Entry & { kind: "file" | "link" } {
  return entry !== undefined && entry.kind !== "folder";
}

function isCovered(entry?: Entry): boolean {
  return !entry || entry.kind === "folder" || entry.id !== undefined;
}
