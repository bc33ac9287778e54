import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { ifPresent } from "../../common/errors.ts";
import { isUncovered, KeptFiles, keptId } from "./kept.ts";
import { storeFolder } from "./scanner.ts";
import { type Change, contentStamp, inodeOf, type Snapshot, sizeOf } from "./snapshot.ts";
import { statsOf } from "./walk.ts";

/** What the latest snapshot of a folder lacks. runtime/sockets/keeper.py reads it. Paths are from that folder. */
export interface Gaps {
  files: { path: string; inode: number; size: number; id: string }[];
  /** Those that were not even listed. What has been made in them `since` holds nothing to lose. */
  folders: string[];
  since: number;
}

export function gapsFile(home: string, cwd: string): string {
  return join(storeFolder(home, cwd), "uncovered.json");
}

export function readGaps(file: string): Gaps | undefined {
  return ifPresent(() => JSON.parse(readFileSync(file, "utf8")));
}

/** Tells the sandbox what has no snapshot, so that code cannot destroy it unless it has been kept. */
export class Uncovered {
  readonly #since = Date.now();
  readonly #file: string;
  readonly #kept: KeptFiles;
  /** For each version that the run wrote, the id of the one that it found there. None if that needs no keeping. */
  readonly #origins = new Map<string, string | undefined>();
  /** The whole stamp of each file when it was first seen. */
  readonly #firstSeen = new Map<string, string>();

  constructor(home: string, cwd: string) {
    this.#file = gapsFile(home, cwd);
    this.#kept = new KeptFiles(join(dirname(this.#file), "clones"));
  }

  noteWork(changes: Change[]): void {
    const moved = new Set(changes.flatMap(({ before }) => (before ? contentStamp(before) : [])));
    for (const { before, after } of changes)
      if (isUncovered(after) && !moved.has(contentStamp(after)))
        this.#origins.set(keptId(after), isUncovered(before) ? this.#toKeepAs(keptId(before)) : undefined);
  }

  publish({ entries, unread }: Snapshot): void {
    const files: Gaps["files"] = [];
    for (const [path, entry] of entries) {
      const id = isUncovered(entry) && this.#toKeepAs(keptId(entry));
      if (!id) continue;
      files.push({ path, inode: Number(inodeOf(entry)), size: sizeOf(entry), id });
      if (!this.#firstSeen.has(id)) this.#firstSeen.set(id, entry.stamp);
    }
    if (files.length + unread.length > 0) {
      const gaps: Gaps = { files, folders: unread, since: this.#since };
      mkdirSync(dirname(this.#file), { recursive: true });
      writeFileAtomic.sync(this.#file, JSON.stringify(gaps), { fsync: false });
    } else if (existsSync(this.#file)) rmSync(this.#file, { force: true });
  }

  /** Drops the copies that this run made for nothing, as of a database that was opened for writing and only read. */
  tidy({ entries }: Snapshot): void {
    if (this.#firstSeen.size === 0) return;
    const kept = new Set(ifPresent(() => readdirSync(this.#kept.folder)));
    for (const entry of [...entries.values()].filter((entry) => isUncovered(entry) && kept.has(keptId(entry)))) {
      const [id, copy] = [keptId(entry), statsOf(this.#kept.pathOf(keptId(entry)))];
      const isUntouched = this.#firstSeen.get(id) === entry.stamp || String(copy?.ino) === inodeOf(entry);
      if (isUntouched && (copy?.ctimeMs ?? 0) >= this.#since) this.#kept.drop(id);
    }
  }

  #toKeepAs(id: string): string | undefined {
    return this.#origins.has(id) ? this.#origins.get(id) : id;
  }
}
