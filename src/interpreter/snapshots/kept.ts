// A file that is too large for a snapshot is kept only when it is about to be destroyed, under a name that its stamp gives.
import { hash } from "node:crypto";
import { constants, copyFileSync, existsSync, linkSync, mkdirSync, type PathLike, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { ChangeSet } from "./change-log.ts";
import { contentStamp, type Entry, KEPT, type Snapshot } from "./snapshot.ts";

export function keptId(entry: Entry): string {
  return KEPT + hash("sha1", contentStamp(entry));
}

export function isUncovered(entry?: Entry): entry is Entry {
  return entry?.kind === "file" && !entry.id;
}

export class KeptFiles {
  constructor(readonly folder: string) {}

  pathOf(id: string): string {
    return join(this.folder, id);
  }

  has(id: string): boolean {
    return existsSync(this.pathOf(id));
  }

  /** For a file that is about to be removed, so that a link will do. */
  keep(source: PathLike, id: string): void {
    if (this.has(id)) return;
    const draft = `${this.pathOf(id)}-${process.pid}`;
    mkdirSync(this.folder, { recursive: true });
    try {
      linkOrCopy(source, draft);
      renameSync(draft, this.pathOf(id));
    } finally {
      rmSync(draft, { force: true });
    }
  }

  drop(id: string): void {
    rmSync(this.pathOf(id), { force: true });
  }

  /**
   * Gives an id to each version without one that can be had: it was kept, or is in the folder now, as after a move.
   * A new file gets none, and so undo leaves it.
   */
  cover(sets: ChangeSet[], now: Snapshot): { sets: ChangeSet[]; now: Snapshot } {
    const named = (entry: Entry) => (isUncovered(entry) ? { ...entry, id: keptId(entry) } : entry);
    const entries = new Map([...now.entries].map(([path, entry]) => [path, named(entry)]));
    const files = [...entries.values()].filter(({ kind }) => kind === "file");
    const present = new Map(files.map((entry) => [contentStamp(entry), entry.id]));
    const found = (entry?: Entry) => {
      if (!isUncovered(entry)) return entry;
      return { ...entry, id: this.has(keptId(entry)) ? keptId(entry) : present.get(contentStamp(entry)) };
    };
    const moved = new Set<string>();
    const covered = sets.map((set) => {
      for (const { before } of set.changes) if (before) moved.add(contentStamp(before));
      const changes = set.changes.map(({ path, before, after }) => {
        const isNew = after && !before && set.by === "run" && !moved.has(contentStamp(after));
        return { path, before: found(before), after: isNew || !after ? after : named(found(after) ?? after) };
      });
      return { ...set, changes };
    });
    return { sets: covered, now: { ...now, entries } };
  }
}

/** Gives whether it is a link. */
export function linkOrCopy(source: PathLike, target: PathLike): boolean {
  try {
    linkSync(source, target);
    return true;
  } catch {
    copyFileSync(source, target, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL);
    return false;
  }
}
