import { randomUUID } from "node:crypto";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../../common/errors.ts";
import type { Scanner } from "./scanner.ts";
import { type Change, type Entry, foldersAbove } from "./snapshot.ts";

/** Takes each path from `after` back to `before`. One failure does not stop the rest; all are returned. */
export async function revert({ cwd, store }: Scanner, changes: Change[]): Promise<{ path: string; reason: string }[]> {
  const failures: { path: string; reason: string }[] = [];
  const attempt = async (path: string, work: (target: string) => unknown) => {
    try {
      makeFoldersAbove(cwd, path);
      await work(join(cwd, path));
    } catch (error) {
      failures.push({ path, reason: messageOf(error) });
    }
  };

  for (const { path, before, after } of changes.toReversed()) {
    if (!after || (before && (before.kind === "folder") === (after.kind === "folder"))) continue;
    await attempt(path, (target) => (after.kind === "folder" ? rmdirSync(target) : rmSync(target)));
  }
  for (const { path, before } of changes) {
    if (before?.kind === "folder") await attempt(path, (target) => mkdirSync(target, { recursive: true }));
    else if (before?.id)
      await attempt(path, async (target) => replace(target, before, await store.read(before.id ?? "")));
  }
  // Last, since a folder's mode may forbid writing into it.
  for (const { path, before } of changes.toReversed()) {
    if (before?.kind === "folder")
      await attempt(path, (target) => lstatSync(target).isDirectory() && chmodSync(target, before.mode));
  }
  return failures;
}

/** Refuses to pass through a link, which could lead anywhere. */
function makeFoldersAbove(cwd: string, path: string): void {
  for (const folder of foldersAbove(path)) {
    const stats = lstatSync(join(cwd, folder), { throwIfNoEntry: false });
    if (!stats) mkdirSync(join(cwd, folder));
    else if (!stats.isDirectory()) throw new Error(`${folder} is no longer a folder`);
  }
}

/** Renaming replaces a link rather than following it, and leaves no half-written file. */
function replace(target: string, { kind, mode, modifiedAt }: Entry, bytes: Uint8Array): void {
  const draft = join(dirname(target), `.jarvis-undo-${randomUUID()}`);
  try {
    if (kind === "link") {
      symlinkSync(Buffer.from(bytes), draft);
    } else {
      writeFileSync(draft, bytes, { flag: "wx", mode });
      chmodSync(draft, mode);
      utimesSync(draft, new Date(), modifiedAt / 1000);
    }
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}
