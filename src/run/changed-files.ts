import { existsSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { ifString } from "../common/is-record.ts";
import { LARGEST_SECRET_FILE } from "../common/secret-files.ts";
import { chanceOfSecrets, secretsInFile } from "../common/secrets-in-file.ts";
import { decodeText } from "../common/text-file.ts";
import { ChangeLog, netChanges } from "../interpreter/snapshots/change-log.ts";
import { isClone } from "../interpreter/snapshots/clones.ts";
import { isGitControl, readableName, repositoryOf } from "../interpreter/snapshots/names.ts";
import { type Change, type Entry, sizeOf } from "../interpreter/snapshots/snapshot.ts";
import { readJournal } from "../memory/journal.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import { resolveSettings, type Settings } from "./settings.ts";
import { type SheetChange, TABLE_FILE, tableChanges } from "./table-changes.ts";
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
    private readonly config?: string,
  ) {
    const log = new ChangeLog(run.changes);
    const sets = log.ownSets().filter(({ by }) => by === "run");
    const asFile = (entry?: Entry) => (entry?.kind === "folder" ? undefined : entry);
    this.changes = netChanges(sets)
      .map(({ path, before, after }) => ({ path, before: asFile(before), after: asFile(after) }))
      .filter(({ path, before, after }) => (before || after) && (!repositoryOf(path) || isGitControl(path)));
    this.isUndone = log.isUndone();
    this.unseen = [...new Set(sets.flatMap(({ unseen = [] }) => unseen))];
  }

  /** Masks the secrets of the run's folder, and those that the run took out of its files. */
  async masking(): Promise<(text: string) => string> {
    const { secrets } = await this.#settings();
    const isSmall = (entry?: Entry) => !entry || sizeOf(entry) <= LARGEST_SECRET_FILE;
    const likely = this.changes.filter(({ path, before }) => chanceOfSecrets(path) && isSmall(before));
    for await (const { path, before, after } of this.#read(likely))
      for (const bytes of [before?.bytes, after?.bytes])
        if (bytes && bytes.length <= LARGEST_SECRET_FILE) secrets.add(secretsInFile(path, decodeText(bytes)));
    return (text) => secrets.mask(text);
  }

  /** How the tables among the first `most` files changed, by path. */
  tables(most = Number.POSITIVE_INFINITY): Promise<Record<string, SheetChange[]>> {
    const tables = this.changes.slice(0, most).filter(({ path }) => TABLE_FILE.test(path));
    return tableChanges(this.#read(tables), async () => (await this.#settings()).interpreter);
  }

  #settings(): Promise<Settings> {
    const { cwd = "", options } = this.run.header() ?? {};
    const config = [this.config, ifString(options?.config)].find((file) => file && existsSync(file));
    return resolveSettings({ ...this.place, config, cwd: existsSync(cwd) ? cwd : undefined });
  }

  /** One at a time, so that they need not all fit in memory. */
  read(most = Number.POSITIVE_INFINITY): AsyncIterable<ChangedFile> {
    return this.#read(this.changes.slice(0, most));
  }

  readNamed(pattern: RegExp): AsyncIterable<ChangedFile> {
    return this.#read(this.changes.filter(({ path }) => pattern.test(path)));
  }

  async *#read(changes: Change[]): AsyncIterable<ChangedFile> {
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
