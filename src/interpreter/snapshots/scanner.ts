import { hash } from "node:crypto";
import { closeSync, constants, openSync, type PathLike, readFileSync, readlinkSync, type Stats } from "node:fs";
import { join, relative } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { realPath } from "../../common/paths.ts";
import { Clones, isClone } from "./clones.ts";
import { KeptFiles } from "./kept.ts";
import { isGitObject, onDisk } from "./names.ts";
import { ObjectStore, objectId } from "./object-store.ts";
import { decodeSnapshot, type Entry, encodeSnapshot, type Snapshot, sizeOf } from "./snapshot.ts";
import { BULKY, statsOf, walk } from "./walk.ts";

export const MB = 1024 * 1024;
/** What a snapshot holds at most. */
const LIMITS = { entries: 25_000, fileBytes: 50 * MB, totalBytes: 500 * MB };
export type Limits = typeof LIMITS;
/** Marks the stamp of a file so new that another write might not change its times. */
const UNSETTLED = "?";

export function snapshotsFolder(home: string): string {
  return join(home, "snapshots");
}

export function storeFolder(home: string, cwd: string): string {
  return join(snapshotsFolder(home), hash("sha256", cwd).slice(0, 24));
}

/** Takes snapshots of one working folder. All runs in that folder share one store. */
export class Scanner {
  readonly store: ObjectStore;
  readonly clones: Clones;
  readonly kept: KeptFiles;
  readonly home: string;
  /** The latest snapshot of any run. It only saves reading files again, and may be deleted. */
  readonly cacheFile: string;
  readonly #excluded: Set<string>;
  #known?: Snapshot;
  /** The blob of the latest snapshot, if it has been stored. The cache always has. */
  #knownId?: string;

  constructor(
    readonly cwd: string,
    home: string,
    git: string,
    /** Files that Jarvis itself writes in the folder. */
    ownFiles: readonly string[] = [],
    readonly limits = LIMITS,
  ) {
    this.store = new ObjectStore(storeFolder(home, cwd), git);
    this.cacheFile = join(this.store.folder, "latest.json");
    this.clones = new Clones(join(this.store.folder, "clones"));
    this.kept = new KeptFiles(join(this.store.folder, "clones"));
    this.home = realPath(home);
    this.#excluded = new Set([home, ...ownFiles].map((path) => relative(cwd, realPath(path))));
  }

  async scan(): Promise<Snapshot> {
    const { entries: known, unread: unreadBefore } = this.#known ?? this.#readCache();
    const startedAt = Date.now();
    const { found, unread } = walk(this.cwd, this.#excluded, this.limits.entries, (folder) => known.has(folder));
    const entries = new Map<string, Entry>();
    const unstored: { path: string; entry: Entry; size: number; rank: number }[] = [];
    let total = 0;
    let isUnchanged = found.size === known.size && String(unread) === String(unreadBefore);
    for (const [path, stats] of found) {
      const stamp = stampOf(stats);
      const old = known.get(path);
      const entry = old?.stamp === stamp ? old : newEntry(stats, stamp, startedAt);
      entries.set(path, entry);
      isUnchanged &&= entry === old;
      if (entry.id) total += isClone(entry.id) ? 0 : stats.size;
      else if (entry !== old && entry.kind !== "folder")
        unstored.push({ path, entry, size: stats.size, rank: Number(BULKY.test(path)) });
    }

    const fitting = unstored
      .sort((a, b) => a.rank - b.rank || a.size - b.size)
      .filter(({ path, entry, size }) => {
        const fits = size <= this.limits.fileBytes && total + size <= this.limits.totalBytes;
        const isImmutable = size > MB && isGitObject(path);
        if (entry.kind === "file" && (!fits || isImmutable))
          entry.id = this.clones.add(onDisk(this.cwd, path), entry, isImmutable);
        if (!fits || entry.id) return false;
        total += size;
        return true;
      });
    const newBytes = fitting.reduce((sum, { size }) => sum + size, 0);
    const files = fitting.map(({ path, entry }) => ({ path: onDisk(this.cwd, path), entry }));
    if (files.length > 0) await this.store.add(contentsOf(files), newBytes);
    if (!isUnchanged) this.#knownId = undefined;
    this.#known = { entries, unread };
    return this.#known;
  }

  /** Stores these files alone, wherever they lie. One that `isImmutable` is never written again. */
  async keep(files: { path: PathLike; isImmutable: boolean }[]): Promise<(Entry | undefined)[]> {
    const small: { path: PathLike; entry: Entry }[] = [];
    const entries = files.map(({ path, isImmutable }) => {
      const stats = statsOf(path);
      const entry = stats && newEntry(stats, stampOf(stats), Date.now());
      if (!entry || entry.kind === "folder") return entry;
      if (stats.size <= this.limits.fileBytes) small.push({ path, entry });
      else entry.id = this.clones.add(path, entry, isImmutable);
      return entry;
    });
    const bytes = small.reduce((sum, { entry }) => sum + sizeOf(entry), 0);
    if (small.length > 0) await this.store.add(contentsOf(small), bytes);
    return entries;
  }

  /** Puts the latest snapshot itself in the store and the cache, and gives its id. */
  async keepLatest(): Promise<string | undefined> {
    if (this.#knownId || !this.#known) return this.#knownId;
    const bytes = encodeSnapshot(this.#known);
    await this.store.add([bytes], bytes.length);
    writeFileAtomic.sync(this.cacheFile, bytes, { fsync: false });
    this.#knownId = objectId(bytes);
    return this.#knownId;
  }

  #readCache(): Snapshot {
    try {
      const bytes = readFileSync(this.cacheFile);
      const snapshot = decodeSnapshot(bytes);
      this.#knownId = objectId(bytes);
      return snapshot;
    } catch {
      return { entries: new Map(), unread: [] };
    }
  }
}

/** Gives each entry its id as it is read. One that cannot be read stays uncovered. */
function* contentsOf(files: { path: PathLike; entry: Entry }[]): Iterable<Uint8Array> {
  for (const { path, entry } of files) {
    const bytes = readRaw(path, entry);
    if (!bytes) continue;
    entry.id = objectId(bytes);
    yield bytes;
  }
}

function stampOf({ size, ino, mtimeMs, ctimeMs }: Stats): string {
  return `${size} ${ino} ${mtimeMs} ${ctimeMs}`;
}

function newEntry(stats: Stats, stamp: string, now: number): Entry {
  const kind = stats.isDirectory() ? "folder" : stats.isFile() ? "file" : "link";
  const clockStepMs = stats.ctimeMs % 1000 === 0 ? 2000 : 12;
  const isUnsettled = now - stats.ctimeMs < clockStepMs && stats.size <= LIMITS.fileBytes;
  return { kind, mode: stats.mode & 0o777, modifiedAt: stats.mtimeMs, stamp: isUnsettled ? stamp + UNSETTLED : stamp };
}

export function readRaw(path: PathLike, { kind }: Entry): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    if (kind === "link") return readlinkSync(path, "buffer");
    // A running program may have put a link or a pipe here since the walk.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    return readFileSync(descriptor);
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
