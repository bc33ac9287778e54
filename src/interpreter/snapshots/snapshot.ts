import { dirname } from "node:path";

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
}

export interface Change {
  path: string;
  before?: Entry;
  after?: Entry;
}

export function isSame(a?: Entry, b?: Entry): boolean {
  if (!a || !b) return a === b;
  if (a.kind !== b.kind || a.mode !== b.mode) return false;
  return a.kind === "folder" || (a.id && b.id ? a.id === b.id : a.stamp === b.stamp);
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

/** Outermost first. */
export function foldersAbove(path: string): string[] {
  return dirname(path) === "." ? [] : [...foldersAbove(dirname(path)), dirname(path)];
}

export function encodeSnapshot({ entries, unread }: Snapshot): Buffer {
  return Buffer.from(JSON.stringify({ version: 1, entries: [...entries], unread }));
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const { entries, unread } = JSON.parse(Buffer.from(bytes).toString());
  return { entries: new Map(entries), unread };
}
