import { randomUUID } from "node:crypto";
import {
  accessSync,
  chmodSync,
  constants,
  copyFileSync,
  mkdirSync,
  type PathLike,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { errorCode, messageOf } from "../../common/errors.ts";
import { isClone } from "./clones.ts";
import { linkOrCopy } from "./kept.ts";
import { foldersAbove, onDisk } from "./names.ts";
import type { Scanner } from "./scanner.ts";
import { type Change, type Entry, isKept, sizeOf } from "./snapshot.ts";
import { statsOf } from "./walk.ts";

export interface Reverted {
  failures: { path: string; reason: string }[];
  /** False when a failure showed before anything was touched, and so nothing was. */
  hasBegun: boolean;
}

/** A change to take back. With `keepAs`, what is there now moves to that path. With `from`, the old file is at that one. */
export type Reversal = Change & { keepAs?: string; from?: string };

/**
 * Takes each path from `after` back to `before`. All that is likely to fail comes first: every folder is made
 * writable, and every content is written out beside its place. What is left is renaming and removing.
 */
export async function revert(scanner: Scanner, changes: Reversal[], root = scanner.cwd): Promise<Reverted> {
  const work = new Reverting(scanner, root);
  try {
    await work.prepare(changes);
    if (work.failures.length > 0) return { failures: work.failures, hasBegun: false };
    work.apply(changes);
  } finally {
    work.tidy();
  }
  work.setFolderModes(changes);
  return { failures: work.failures, hasBegun: true };
}

class Reverting {
  readonly failures: Reverted["failures"] = [];
  readonly #drafts = new Map<string, PathLike>();
  /** The kept files that are now linked to a draft, and so are no copies any more. */
  readonly #linked = new Map<string, string>();
  /** The modes of the read-only folders that were opened up. */
  readonly #opened = new Map<string, number>();

  constructor(
    private readonly scanner: Scanner,
    private readonly root: string,
  ) {}

  async prepare(changes: Reversal[]): Promise<void> {
    const { store, clones } = this.scanner;
    for (const { path } of changes) this.#attempt(path, () => this.#openUp(path));
    if (this.failures.length > 0) return;
    this.#prepareLarge(changes);
    const files = changes.flatMap(({ path, before }) =>
      before?.id && !isKept(before) ? { path, entry: before, id: before.id } : [],
    );
    for (const { path, entry } of files.filter(({ id }) => isClone(id)))
      this.#draft(path, entry, (draft) => clones.copyOut(entry, draft));
    const stored = files.filter(({ id }) => !isClone(id)).map((file) => ({ ...file, size: sizeOf(file.entry) }));
    for await (const [{ path, entry }, bytes] of store.readEach(stored)) {
      this.#draft(path, entry, (draft) => {
        if (!bytes) throw new Error("its snapshot is missing");
        if (entry.kind === "link") symlinkSync(bytes, draft);
        else writeFileSync(draft, bytes, { flag: "wx", mode: entry.mode });
      });
    }
  }

  /** Files without a snapshot are linked where they can be, which takes no time and no room. */
  #prepareLarge(changes: Reversal[]): void {
    const { kept } = this.scanner;
    const leaving = new Set(changes.flatMap(({ path, keepAs }) => (keepAs ? [] : path)));
    const sources = new Set<string | undefined>();
    for (const { path, before, from } of changes) {
      if (!isKept(before)) continue;
      const source = kept.has(before.id) ? undefined : from;
      this.#draft(path, before, (draft) => {
        if (source === undefined && !sources.has(before.id)) {
          if (linkOrCopy(kept.pathOf(before.id), draft)) this.#linked.set(path, before.id);
        } else if (source !== undefined && leaving.has(source) && !sources.has(source))
          linkOrCopy(this.#at(source), draft);
        else copyFileSync(source === undefined ? kept.pathOf(before.id) : this.#at(source), draft);
        sources.add(source ?? before.id);
      });
    }
    // So that this undo can be taken back.
    for (const { path, after, keepAs } of changes)
      if (isKept(after) && !keepAs && !sources.has(path))
        this.#attempt(path, () => kept.keep(this.#at(path), after.id));
  }

  apply(changes: Reversal[]): void {
    for (const { path, before, after, keepAs } of changes.toReversed()) {
      const isReplaced = before && (before.kind === "folder") === (after?.kind === "folder");
      if (keepAs) this.#change(path, (target) => renameSync(target, this.#at(keepAs)));
      else if (after && !isReplaced) this.#change(path, after.kind === "folder" ? rmdirSync : rmSync);
    }
    const failed = new Set(this.failures.map(({ path }) => path));
    for (const { path, before } of changes.filter(({ path }) => !failed.has(path))) {
      const draft = this.#drafts.get(path);
      // Renaming replaces a link rather than following it, and leaves no half-written file.
      if (draft) this.#change(path, (target) => renameSync(draft, target));
      else if (before?.kind === "folder") this.#change(path, (target) => mkdirSync(target, { recursive: true }));
    }
    for (const [path, id] of this.#linked)
      if (!this.failures.some((failure) => failure.path === path)) this.scanner.kept.drop(id);
  }

  tidy(): void {
    for (const draft of this.#drafts.values()) rmSync(draft, { force: true });
    for (const [folder, mode] of [...this.#opened].reverse()) this.#setMode(folder, mode);
  }

  setFolderModes(changes: Change[]): void {
    for (const { path, before } of changes.toReversed())
      if (before?.kind === "folder") this.#setMode(path, before.mode);
  }

  #setMode(folder: string, mode: number): void {
    const stats = statsOf(this.#at(folder));
    if (stats?.isDirectory() && (stats.mode & 0o777) !== mode)
      this.#attempt(folder, () => chmodSync(this.#at(folder), (stats.mode & 0o7000) | mode));
  }

  #openUp(path: string): void {
    const folder = this.#nearestFolder(path);
    const refusal = refusalToWrite(this.#at(folder));
    if (refusal === "EACCES") {
      const mode = statsOf(this.#at(folder))?.mode ?? 0;
      chmodSync(this.#at(folder), mode | 0o700);
      this.#opened.set(folder, mode & 0o777);
    } else if (refusal) throw new Error(`its folder cannot be written to (${refusal})`);
    if (statsOf(this.#at(path))?.isFile() && refusalToWrite(this.#at(path)) === "EPERM")
      throw new Error("it is locked");
  }

  #draft(path: string, { kind, mode, modifiedAt }: Entry, write: (draft: PathLike) => void): void {
    const draft = this.#at(`${this.#nearestFolder(path)}/.jarvis-undo-${randomUUID()}`);
    this.#drafts.set(path, draft);
    this.#attempt(path, () => {
      write(draft);
      if (kind === "link") return;
      chmodSync(draft, mode);
      if (statsOf(draft)?.mtimeMs !== modifiedAt) utimesSync(draft, new Date(), modifiedAt / 1000);
    });
  }

  /** The innermost folder above a path that is there now, and is reached through no link. */
  #nearestFolder(path: string): string {
    const above = foldersAbove(path);
    const missing = above.findIndex((folder) => !statsOf(this.#at(folder))?.isDirectory());
    return (missing < 0 ? above.at(-1) : above[missing - 1]) ?? "";
  }

  /** Refuses to pass through a link, which could lead anywhere. */
  #change(path: string, work: (target: PathLike) => unknown): void {
    this.#attempt(path, () => {
      for (const folder of foldersAbove(path)) {
        const stats = statsOf(this.#at(folder));
        if (!stats) mkdirSync(this.#at(folder));
        else if (!stats.isDirectory()) throw new Error(`${folder} is no longer a folder`);
      }
      work(this.#at(path));
    });
  }

  #attempt(path: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.failures.push({ path, reason: messageOf(error) });
    }
  }

  #at(path: string): PathLike {
    return onDisk(this.root, path);
  }
}

function refusalToWrite(path: PathLike): string | undefined {
  try {
    accessSync(path, constants.W_OK);
    return undefined;
  } catch (error) {
    return errorCode(error);
  }
}
