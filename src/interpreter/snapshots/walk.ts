import { lstatSync, opendirSync, type PathLike, readdirSync, type Stats } from "node:fs";
import { nameFromBytes, onDisk } from "./names.ts";

/** Easy to make again, so they are the first to go uncovered in a huge folder. */
export const BULKY = /(^|\/)(node_modules|\.venv|venv|\.cache|__pycache__|\.git)(\/|$)/;

/** A library in the working folder keeps its counts and caches here. They are no part of a job. */
const OWN_STATE = ".jarvis";

export interface Listing {
  /** By path from the root. Links are not followed. */
  found: Map<string, Stats>;
  /** Folders whose contents were not listed. "" is the root. */
  unread: string[];
}

/** Lists a tree breadth first, up to `most` entries. Folders that were covered before go first, so they stay covered. */
export function walk(
  root: string,
  excluded: Set<string>,
  most: number,
  wasCovered: (folder: string) => boolean,
): Listing {
  const listing: Listing = { found: new Map(), unread: [] };
  const queues: string[][] = [[""], [], [], []];
  // Reading a folder that turns out too large takes time as well.
  let readsLeft = 2 * most;
  const next = () => queues.find((queue) => queue.length > 0)?.shift();

  for (let folder = next(); folder !== undefined; folder = next()) {
    const room = Math.min(most - listing.found.size, readsLeft);
    const { names, isWhole } = namesIn(onDisk(root, folder), room);
    readsLeft -= names.length;
    if (!isWhole) listing.unread.push(folder);
    for (const name of isWhole ? names : []) {
      const path = folder ? `${folder}/${name}` : name;
      const stats = excluded.has(path) || name === OWN_STATE ? undefined : statsOf(onDisk(root, path));
      if (!stats || !(stats.isFile() || stats.isDirectory() || stats.isSymbolicLink())) continue;
      listing.found.set(path, stats);
      if (stats.isDirectory()) queues[(BULKY.test(path) ? 2 : 0) + (wasCovered(path) ? 0 : 1)]?.push(path);
    }
  }
  return listing;
}

function namesIn(folder: PathLike, most: number): { names: string[]; isWhole: boolean } {
  const names: string[] = [];
  if (most <= 0) return { names, isWhole: false };
  try {
    const directory = opendirSync(folder, { bufferSize: 256 });
    for (let entry = directory.readSync(); entry && names.length <= most; entry = directory.readSync())
      names.push(entry.name);
    directory.closeSync();
    if (names.length > most) return { names, isWhole: false };
    const isGarbled = names.some((name) => name.includes("\ufffd"));
    return { names: isGarbled ? readdirSync(folder, "buffer").map(nameFromBytes) : names, isWhole: true };
  } catch {
    return { names, isWhole: false };
  }
}

export function statsOf(path: PathLike): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}
