// Undo cannot restore what it has no snapshot of. It must still know when something there may have been lost.
import { existsSync, lstatSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { nameFromBytes, onDisk, repositoryOf } from "./names.ts";
import { type Change, contentStamp, inodeOf, type Snapshot } from "./snapshot.ts";
import { statsOf, walk } from "./walk.ts";

/** A file's times come from a clock that runs a little behind. */
const CLOCK_LAG_MS = 12;
const MOST_SWEPT = 500_000;

/** Where code can write, besides the working folder. */
export interface Reach {
  folders: string[];
  /** Without a sandbox, that is anywhere. */
  isUnconfined: boolean;
}

/** The files in folders outside the working one, by absolute path, with a stamp of each. No content is kept. */
export interface Outline {
  files: Map<string, string>;
  unread: string[];
}

export function outline(folders: string[], skipped: string[], most: number): Outline {
  const result: Outline = { files: new Map(), unread: [] };
  for (const folder of folders.filter((folder) => !skipped.some((other) => isWithin(folder, other)))) {
    const inside = skipped.filter((path) => isWithin(path, folder)).map((path) => path.slice(folder.length + 1));
    const { found, unread } = walk(folder, new Set(inside), most, () => true);
    for (const [path, stats] of found)
      if (!stats.isDirectory()) result.files.set(join(folder, path), `${stats.size} ${stats.ino} ${stats.mtimeMs}`);
    result.unread.push(...unread.map((path) => join(folder, path)));
  }
  return result;
}

/** The files that were deleted or rewritten. Git's ordinary work rewrites some of its own. */
export function goneBetween(from: Outline, to: Outline): string[] {
  const isGone = ([path, stamp]: [string, string]) =>
    repositoryOf(path) ? !to.files.has(path) : to.files.get(path) !== stamp;
  return [...from.files].filter(isGone).map(([path]) => path);
}

/** The new files that are older than the work which brought them, and so may have been moved in from anywhere. */
export function movedIn(cwd: string, changes: Change[], from: Snapshot, since: number): string[] {
  const isOld = (time = 0) => time > 0 && time < since - CLOCK_LAG_MS;
  const old = changes.filter(
    ({ path, after }) =>
      after && after.kind !== "folder" && (isOld(after.modifiedAt) || isOld(statsOf(onDisk(cwd, path))?.birthtimeMs)),
  );
  if (old.length === 0) return [];
  const known = new Set(
    [...from.entries.values()].flatMap((entry) => [entry.id ?? contentStamp(entry), inodeOf(entry)]),
  );
  const isKnown = ({ path, after }: Change) =>
    after &&
    (known.has(after.id ?? contentStamp(after)) ||
      // A freed inode is soon used again, but by a file that is born anew.
      (known.has(inodeOf(after)) && isOld(statsOf(onDisk(cwd, path))?.birthtimeMs)));
  return old.filter((change) => !isKnown(change)).map(({ path }) => path);
}

/** Whether anything in a folder has been touched since a time. In doubt it has. */
export function isTouchedSince(cwd: string, folder: string, since: number, home: string): boolean {
  const root = resolve(cwd, folder);
  const repository = repositoryOf(root);
  if (repository) return ![root, `${repository}/HEAD`, `${repository}/objects`].every((path) => existsSync(path));
  const waiting = [root];
  try {
    for (let path = waiting.pop(), swept = 0; path !== undefined; path = waiting.pop()) {
      const stats = lstatSync(onDisk("", path));
      const lag = stats.ctimeMs % 1000 === 0 ? 2000 : CLOCK_LAG_MS;
      if (stats.ctimeMs >= since - lag || ++swept > MOST_SWEPT) return true;
      if (!stats.isDirectory()) continue;
      for (const name of namesIn(path))
        if (name !== ".git" && join(path, name) !== home) waiting.push(join(path, name));
    }
    return false;
  } catch {
    return true;
  }
}

/** What we may not read, code could not read either. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(onDisk("", folder), "buffer").map(nameFromBytes);
  } catch {
    return [];
  }
}
