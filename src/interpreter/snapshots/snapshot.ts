import { foldersAbove } from "./names.ts";

export interface Entry {
  kind: "file" | "link" | "folder";
  mode: number;
  /** The blob of a file's bytes or a link's target. A file without one is not covered. */
  id?: string;
  modifiedAt: number;
  /** Size, inode and times. While it stays the same, the file is not read again. */
  stamp: string;
}

export interface Snapshot {
  entries: Map<string, Entry>;
  /** Folders whose contents are not covered. "" is the working folder itself. */
  unread: string[];
  /** Format 1 passed over the top .git, and names that are not UTF-8. */
  isFormat1?: boolean;
}

export interface Change {
  path: string;
  before?: Entry;
  after?: Entry;
}

/** Starts the id of a file that was kept by itself, outside any snapshot. */
export const KEPT = "clone-kept-";

export function isKept(entry?: Entry): entry is Entry & { id: string } {
  return entry?.id?.startsWith(KEPT) ?? false;
}

export function isSame(a?: Entry, b?: Entry): boolean {
  if (!a || !b) return a === b;
  if (a.kind !== b.kind || a.mode !== b.mode) return false;
  return a.kind === "folder" || (a.id && b.id && isKept(a) === isKept(b) ? a.id === b.id : a.stamp === b.stamp);
}

/** What cannot be seen in both snapshots is no change: it may only have come into view, or gone out of it. */
export function changesBetween(from: Snapshot, to: Snapshot): Change[] {
  const changes: Change[] = [];
  for (const [path, after] of to.entries) {
    const before = from.entries.get(path);
    if (before !== after && !isSame(before, after)) changes.push({ path, before, after });
  }
  for (const [path, before] of from.entries) if (!to.entries.has(path)) changes.push({ path, before });
  const unread = new Set([...from.unread, ...to.unread]);
  return changes.filter(({ path }) => !unread.has("") && !foldersAbove(path).some((folder) => unread.has(folder)));
}

export function sizeOf({ stamp }: Entry): number {
  return Number.parseInt(stamp, 10);
}

export function inodeOf({ stamp }: Entry): string | undefined {
  return stamp.split(" ")[1];
}

/** The part of the stamp that a move, a link or a new mode leaves as it is. */
export function contentStamp({ stamp }: Entry): string {
  return stamp.slice(0, stamp.lastIndexOf(" "));
}

export function encodeSnapshot({ entries, unread }: Snapshot): Buffer {
  return Buffer.from(JSON.stringify({ version: 2, entries: [...entries], unread }));
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const { version, entries, unread } = JSON.parse(Buffer.from(bytes).toString());
  return { entries: new Map(entries), unread, isFormat1: version === 1 };
}
