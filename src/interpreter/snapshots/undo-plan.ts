import { type ChangeSet, netChanges } from "./change-log.ts";
import { type Change, type Entry, foldersAbove, isSame, type Snapshot } from "./snapshot.ts";

export interface UndoPlan {
  /** Whether the last thing that happened was an undo, which this one takes back. */
  isRedo: boolean;
  /** Each path goes from `after` back to `before`. */
  revert: Change[];
  leftAlone: { path: string; reason: string }[];
}

/** Decides what can be put back. `rivals` are the change sets of other runs in the same folder. */
export function planUndo(own: ChangeSet[], rivals: ChangeSet[], now: Snapshot): UndoPlan {
  const sets = own.filter(({ changes }) => changes.length > 0);
  const isRedo = sets.at(-1)?.by === "undo";
  const ours = (isRedo ? sets.slice(-1) : sets).map((set) => withoutRivalChanges(set, rivals));
  const pending = netChanges(ours).filter(({ path, before }) => !isSame(now.entries.get(path), before));

  const reasons = new Map<string, string>();
  const reverted = new Map<string, Change>();
  // Sorted by path, so that a folder is settled before what is in it.
  for (const change of pending) {
    const reason = obstacle(change, now, reverted);
    if (reason) reasons.set(change.path, reason);
    else reverted.set(change.path, change);
  }
  const leave = ([path, reason]: [string, string]) => reverted.delete(path) && reasons.set(path, reason);
  repositoryObstacles(pending, reasons).forEach(leave);
  folderObstacles(reverted, now).forEach(leave);
  return {
    isRedo,
    revert: [...reverted.values()],
    leftAlone: [...reasons].map(([path, reason]) => ({ path, reason })),
  };
}

/** Two runs whose work overlaps both see a change. It belongs to the one that saw it in the shorter time. */
function withoutRivalChanges(set: ChangeSet, rivals: ChangeSet[]): ChangeSet {
  const closer = rivals.filter(({ from, to }) => from < set.to && to > set.from && to - from <= set.to - set.from);
  const theirs = new Map(closer.flatMap(({ changes }) => changes.map((change) => [change.path, change])));
  const isTheirs = ({ path, after }: Change) => theirs.has(path) && isSame(theirs.get(path)?.after, after);
  return { ...set, changes: set.changes.filter((change) => !isTheirs(change)) };
}

function obstacle({ path, before, after }: Change, now: Snapshot, reverted: Map<string, Change>): string | undefined {
  const above = foldersAbove(path);
  if (["", ...above].some((folder) => now.unread.includes(folder))) return "its folder is now too large to check";
  if (!isSame(now.entries.get(path), after)) return "it has changed since";
  if (![before, after].every(isCovered)) return "it is too large, or could not be read";
  const willBe = (folder: string) => (reverted.has(folder) ? reverted.get(folder)?.before : now.entries.get(folder));
  const blocking = before && above.find((folder) => (willBe(folder)?.kind ?? "folder") !== "folder");
  return blocking ? `${blocking} is no longer a folder` : undefined;
}

function isCovered(entry?: Entry): boolean {
  return !entry || entry.kind === "folder" || entry.id !== undefined;
}

/** Half a nested .git is a broken one, so it is put back or removed only as a whole. */
function repositoryObstacles(pending: Change[], reasons: Map<string, string>): [string, string][] {
  const repositoryOf = (path: string) => /^(.*\/\.git)(\/|$)/.exec(path)?.[1] ?? "";
  const whole = new Set(pending.filter(({ before, after }) => !before || !after).map(({ path }) => path));
  for (const path of reasons.keys()) whole.delete(repositoryOf(path));
  const partial = pending.filter(({ path }) => repositoryOf(path) && !whole.has(repositoryOf(path)));
  return partial.map(({ path }) => [path, "git's own records are never rewritten"]);
}

/** A folder can go only if all that is in it goes too. */
function folderObstacles(reverted: Map<string, Change>, now: Snapshot): [string, string][] {
  const staying = [...now.entries.keys()].filter((path) => !reverted.has(path));
  const occupied = new Set([
    ...staying.flatMap(foldersAbove),
    ...now.unread.flatMap((path) => [path, ...foldersAbove(path)]),
  ]);
  const going = [...reverted.values()].filter(
    ({ before, after }) => after?.kind === "folder" && before?.kind !== "folder",
  );
  return going.filter(({ path }) => occupied.has(path)).map(({ path }) => [path, "it holds other files"]);
}
