import { isClone } from "./clones.ts";
import { foldersAbove, isGitControl, isGitObject, repositoryOf } from "./names.ts";
import { type Change, type Entry, type Snapshot, sizeOf } from "./snapshot.ts";

/** Takes out git's ordinary work, such as a commit, which undo leaves. What made or damaged a .git stays in. */
export function withoutGitWork(changes: Change[]): { rest: Change[]; committedTo: string[] } {
  const isDrastic = ({ path, before, after }: Change) =>
    path === repositoryOf(path)
      ? before?.kind !== "folder" || after?.kind !== "folder"
      : before &&
        (after
          ? isGitObject(path) && isRewritten(before, after)
          : before.kind !== "folder" || /\.git\/(objects|refs)$/.test(path));
  const drastic = new Set(changes.filter(isDrastic).map(({ path }) => repositoryOf(path)));
  const isOrdinary = ({ path }: Change) =>
    repositoryOf(path) !== undefined && !drastic.has(repositoryOf(path)) && !isGitControl(path);
  const moved = changes.filter((change) => isOrdinary(change) && /\.git\/(HEAD$|refs\/)/.test(change.path));
  return {
    rest: changes.filter((change) => !isOrdinary(change)),
    committedTo: [...new Set(moved.flatMap(({ path }) => repositoryOf(path) ?? []))],
  };
}

/** A commit touches the packs that it builds on, and that gives their clones new ids. */
function isRewritten(before: Entry, after: Entry): boolean {
  return sizeOf(before) !== sizeOf(after) || (before.id !== after.id && !isClone(before.id));
}

/** Half a .git is a broken one. These paths must be left, since others of their repository are. */
export function halfRepositories(reverted: Map<string, Change>, left: Iterable<string>, now: Snapshot): string[] {
  const isRemoved = (repository = "") => reverted.has(repository) && !reverted.get(repository)?.before;
  const staying = [...now.entries.keys()].filter((path) => !reverted.has(path));
  const unread = now.unread.flatMap((path) => [path, ...foldersAbove(path)]);
  const broken = new Set([
    ...[...left].map(repositoryOf),
    ...[...staying, ...unread].map(repositoryOf).filter((repository) => isRemoved(repository)),
  ]);
  broken.delete(undefined);
  return [...reverted.keys()].filter((path) => broken.has(repositoryOf(path)));
}
