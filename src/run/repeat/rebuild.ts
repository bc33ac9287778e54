import { constants, copyFileSync } from "node:fs";
import { ChangeLog, netChanges } from "../../interpreter/snapshots/change-log.ts";
import { onDisk, repositoryOf } from "../../interpreter/snapshots/names.ts";
import { revert } from "../../interpreter/snapshots/revert.ts";
import type { Scanner } from "../../interpreter/snapshots/scanner.ts";
import { contentStamp, decodeSnapshot, type Entry } from "../../interpreter/snapshots/snapshot.ts";
import { statsOf } from "../../interpreter/snapshots/walk.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import { withRunsRestedOn } from "./rests-on.ts";

/**
 * Fills an empty folder with the working folder as it was before a run, and with what the user added while the run went
 * on. A follow-up begins with the first run that it rests on. Gives the paths that could not be had, or undefined if the run has no snapshots.
 */
export async function rebuildInputs(run: RunFolder, scanner: Scanner, into: string): Promise<string[] | undefined> {
  const lines = withRunsRestedOn(run).flatMap(({ changes }) => new ChangeLog(changes).read());
  const first = lines.find((line) => "baseline" in line);
  if (!first) return undefined;
  const { entries, unread } = decodeSnapshot(await scanner.store.read(first.baseline));
  const touched = new Set<string>();
  const last = lines.findLastIndex((line) => "by" in line && line.by === "run");
  for (const line of lines.slice(1, Math.max(1, last))) {
    if ("began" in line) continue;
    // A later baseline holds what the user added between two runs.
    const isLater = "baseline" in line;
    const seen = isLater
      ? decodeSnapshot(await scanner.store.read(line.baseline)).entries
      : line.changes.map(({ path, after }) => [path, after] as const);
    for (const [path, entry] of seen) {
      if (!isLater && line.by !== "others") touched.add(path);
      else if (!touched.has(path) && entry) entries.set(path, entry);
    }
  }
  return [...unread, ...(await writeOut(scanner, [...entries], into))].filter((path) => !repositoryOf(path));
}

/** Fills an empty folder with the files that a run made or changed, as it left them. Gives what it did to each. */
export async function rebuildOutputs(run: RunFolder, scanner: Scanner, into: string) {
  const sets = withRunsRestedOn(run)
    .flatMap(({ changes }) => new ChangeLog(changes).ownSets())
    .filter(({ by }) => by === "run");
  const changedAt = new Map(sets.flatMap(({ changes, to }) => changes.map(({ path }) => [path, to])));
  const files = netChanges(sets).filter(
    ({ path, before, after }) => (after ?? before)?.kind !== "folder" && !repositoryOf(path),
  );
  const left = files.flatMap(({ path, after }): [string, Entry][] => (after ? [[path, after]] : []));
  const missing = new Set(await writeOut(scanner, left, into));
  const known = files.filter(({ path }) => !missing.has(path));
  return known.map(({ path, before }) => ({ path, isNew: !before, at: changedAt.get(path) ?? 0 }));
}

/** A file without a snapshot is taken from the working folder, if it is still the same there. */
async function writeOut(scanner: Scanner, entries: [string, Entry][], into: string): Promise<string[]> {
  const sorted = entries.toSorted(([a], [b]) => (a < b ? -1 : 1));
  const { failures, hasBegun } = await revert(
    scanner,
    sorted.map(([path, before]) => ({ path, before })),
    into,
  );
  if (!hasBegun) return sorted.map(([path]) => path);
  const missing = failures.map(({ path }) => path);
  for (const [path, entry] of sorted.filter(([, { kind, id }]) => kind !== "folder" && !id)) {
    const stats = statsOf(onDisk(scanner.cwd, path));
    try {
      if (`${stats?.size} ${stats?.ino} ${stats?.mtimeMs}` !== contentStamp(entry)) missing.push(path);
      else copyFileSync(onDisk(scanner.cwd, path), onDisk(into, path), constants.COPYFILE_FICLONE);
    } catch {
      missing.push(path);
    }
  }
  return missing;
}
