import { spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import {
  constants,
  copyFileSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  type PathLike,
  readdirSync,
  renameSync,
  rmSync,
} from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { contentStamp, type Entry, sizeOf } from "./snapshot.ts";

const PREFIX = "clone-";

export function isClone(id = ""): boolean {
  return id.startsWith(PREFIX);
}

/** Copies of large files that take no time and no room, where the file system can share their blocks. */
export class Clones {
  #canClone = true;

  constructor(private readonly folder: string) {}

  /** Gives the copy's id, if one can be had. A hard link serves only for a file that is never written again. */
  add(source: PathLike, entry: Entry, isImmutable: boolean): string | undefined {
    if (!this.#canClone && !isImmutable) return undefined;
    // Linking changes a file's ctime, which is part of its stamp.
    const id = PREFIX + hash("sha1", isImmutable ? contentStamp(entry) : entry.stamp);
    const copy = join(this.folder, id);
    if (existsSync(copy)) return id;
    const draft = `${copy}-${process.pid}`;
    try {
      mkdirSync(this.folder, { recursive: true });
      if (isImmutable) linkSync(source, draft);
      else clone(source, draft);
      // A running program may have changed the file since the walk, or put a link there.
      const { size, ino, mtimeMs } = lstatSync(source);
      if (`${size} ${ino} ${mtimeMs}` !== contentStamp(entry)) return undefined;
      renameSync(draft, copy);
      return id;
    } catch {
      this.#canClone &&= isImmutable || !existsSync(source);
      return undefined;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  copyOut(entry: Entry, target: PathLike): void {
    const copy = join(this.folder, entry.id ?? "");
    if (lstatSync(copy).size !== sizeOf(entry)) throw new Error("the kept copy was overwritten along with the file");
    copyFileSync(copy, target, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL);
  }

  keepOnly(ids: Set<string>): void {
    for (const id of ifPresent(() => readdirSync(this.folder)) ?? []) if (!ids.has(id)) rmSync(join(this.folder, id));
  }
}

/** Node cannot ask macOS for a clone, and cp can. */
function clone(source: PathLike, target: string): void {
  if (process.platform !== "darwin") copyFileSync(source, target, constants.COPYFILE_FICLONE_FORCE);
  else if (lstatSync(source).dev !== lstatSync(join(target, "..")).dev) throw new Error("Another volume.");
  else if (spawnSync("/bin/cp", ["-c", String(source), target]).status !== 0) throw new Error("No clones here.");
}
