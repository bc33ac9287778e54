import { UsageError } from "../common/errors.ts";
import { ChangeLog, netChanges } from "../interpreter/snapshots/change-log.ts";
import { isClone } from "../interpreter/snapshots/clones.ts";
import { readableName, repositoryOf } from "../interpreter/snapshots/names.ts";
import { type Entry, sizeOf } from "../interpreter/snapshots/snapshot.ts";
import { readJournal } from "../memory/journal.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import { NO_GIT, openScanner, type Place } from "./undo.ts";

const LARGEST_READ = 32 * 1024 * 1024;

export interface FileVersion {
  size: number;
  /** As git writes it, such as "100644". */
  mode: string;
  /** Absent for a file that is too large, or has no snapshot. */
  bytes?: Buffer;
}

export interface ChangedFile {
  path: string;
  before?: FileVersion;
  after?: FileVersion;
}

/** What a run did to each file, from its snapshots, whatever has happened to the files since. */
export class ChangedFiles {
  readonly changes;
  readonly isUndone: boolean;
  /** Folders that its code could write to, and that had no snapshot. */
  readonly unseen: string[];

  constructor(
    private readonly run: RunFolder,
    private readonly place: Place,
  ) {
    const log = new ChangeLog(run.changes);
    const sets = log.ownSets().filter(({ by }) => by === "run");
    const asFile = (entry?: Entry) => (entry?.kind === "folder" ? undefined : entry);
    this.changes = netChanges(sets)
      .map(({ path, before, after }) => ({ path, before: asFile(before), after: asFile(after) }))
      .filter(({ path, before, after }) => (before || after) && !repositoryOf(path));
    this.isUndone = log.isUndone();
    this.unseen = [...new Set(sets.flatMap(({ unseen = [] }) => unseen))];
  }

  /** One at a time, so that they need not all fit in memory. */
  async *read(most = Number.POSITIVE_INFINITY): AsyncIterable<ChangedFile> {
    const changes = this.changes.slice(0, most);
    if (changes.length === 0) return;
    const scanner = openScanner((this.run.header() ?? readJournal(this.run.journal).header).cwd, this.place);
    if (!scanner) throw new UsageError(NO_GIT);
    const wanted = changes.flatMap(({ before, after }) => [before, after].flatMap((entry) => blobOf(entry) ?? []));
    const blobs = scanner.store.readEach(wanted)[Symbol.asyncIterator]();
    const read = async (entry?: Entry): Promise<FileVersion | undefined> => {
      const bytes = blobOf(entry) && (await blobs.next()).value?.[1];
      return entry && { size: sizeOf(entry), mode: gitMode(entry), bytes };
    };
    for (const { path, before, after } of changes)
      yield { path: readableName(path), before: await read(before), after: await read(after) };
  }
}

function blobOf(entry?: Entry): { id: string; size: number } | undefined {
  if (!entry?.id || isClone(entry.id) || sizeOf(entry) > LARGEST_READ) return undefined;
  return { id: entry.id, size: sizeOf(entry) };
}

function gitMode({ kind, mode }: Entry): string {
  return kind === "link" ? "120000" : `100${(mode & 0o777).toString(8).padStart(3, "0")}`;
}
