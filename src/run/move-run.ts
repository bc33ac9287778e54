import { cpSync, existsSync, readFileSync, statSync } from "node:fs";
import writeFileAtomic from "write-file-atomic";
import { UsageError } from "../common/errors.ts";
import { tryLock } from "../common/lock.ts";
import { type JournalHeader, readJournal } from "../memory/journal.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import { openScanner, type Place } from "./undo.ts";

/** Stays the same when a folder is renamed, or moved on its disk. */
export function folderIdOf(folder: string): string {
  const { ino, birthtimeMs } = statSync(folder);
  return `${ino} ${birthtimeMs}`;
}

/** Whether `cwd` is the run's own folder under a new name. */
export function wasRenamedTo(header: JournalHeader | undefined, cwd: string): boolean {
  return header !== undefined && header.cwd !== cwd && header.folderId === folderIdOf(cwd);
}

/** Makes `cwd` the run's working folder. Its snapshots go along, so that it can still be undone. */
export function moveRun(run: RunFolder, cwd: string, place: Place): void {
  const lock = tryLock(run.lock);
  if (!lock) throw new UsageError(`Run ${run.id} is going on in another process. Stop that one, or wait for it.`);
  try {
    const { cwd: former, formerFolders = [] } = readJournal(run.journal).header;
    const [from, to] = [former, cwd].map((folder) => openScanner(folder, place)?.store.folder);
    const isShared = (path: string) => !/\/(lock|latest\.json)$/.test(path);
    if (from && to && existsSync(from)) cpSync(from, to, { recursive: true, force: false, filter: isShared });
    const bytes = readFileSync(run.journal);
    const end = bytes.indexOf("\n");
    const moved = { cwd, folderId: folderIdOf(cwd), formerFolders: [...formerFolders, former] };
    const header = JSON.stringify({ ...JSON.parse(bytes.toString("utf8", 0, end)), ...moved });
    writeFileAtomic.sync(run.journal, Buffer.concat([Buffer.from(header), bytes.subarray(end)]));
  } finally {
    lock.release();
  }
}
