import {
  closeSync,
  fdatasync,
  fstatSync,
  ftruncateSync,
  openSync,
  readFileSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { UsageError } from "../common/errors.ts";
import { fromVersion1 } from "./journal-upgrade.ts";

const FORMAT = "jarvis-journal";
export const JOURNAL_VERSION = 2;
const NEWLINE = 10;

/** The first line: what is needed to list the run and to start it again. */
export interface JournalHeader {
  id: string;
  goal: string;
  cwd: string;
  /** Tells the working folder again after it was renamed. */
  folderId?: string;
  /** Where the run was before it was moved to `cwd`. */
  formerFolders?: string[];
  /** For a run of `jarvis learn`, the id of the run that it learns from. */
  learnsFrom?: string;
  /** The id of the run before it in a conversation. */
  follows?: string;
  /** The batch that it is a task of, or the record of. */
  batch?: { id: string; file: string };
  boss: string;
  startedAt: string;
  /** The run's own options, which a resumed run keeps unless they are given anew. */
  options: Record<string, unknown>;
}

/** Every other line: a step's result, the start of a side effect, or an event. `at` is in epoch milliseconds. */
export interface JournalEntry<Event = unknown> {
  at: number;
  key?: string;
  result?: unknown;
  event?: Event;
}

export interface JournalContents<Event = unknown> {
  header: JournalHeader;
  entries: JournalEntry<Event>[];
}

/** An append-only file of JSON lines. The caller holds the run's lock. */
export class Journal {
  readonly #descriptor: number;
  /** What earlier processes recorded and this one has not yet gone over. */
  readonly #recorded = new Map<string, JournalEntry>();
  readonly #file: string;
  #size: number;
  #foldersFlushed?: Promise<unknown>;

  static create(file: string, header: JournalHeader): Journal {
    writeFileSync(file, `${JSON.stringify({ format: FORMAT, version: JOURNAL_VERSION, ...header })}\n`, { flag: "wx" });
    return new Journal(file, []);
  }

  /** A half-written last line is cut off, but only once the rest has proved sound. */
  static reopen<Event>(file: string): JournalContents<Event> & { journal: Journal } {
    const bytes = readFileSync(file);
    const contents = parseJournal<Event>(bytes, file);
    truncateSync(file, bytes.lastIndexOf(NEWLINE) + 1);
    return { ...contents, journal: new Journal(file, contents.entries) };
  }

  private constructor(file: string, entries: JournalEntry[]) {
    this.#file = file;
    this.#descriptor = openSync(file, "a");
    this.#size = fstatSync(this.#descriptor).size;
    for (const entry of entries) if (entry.key) this.#recorded.set(entry.key, entry);
  }

  has(key: string): boolean {
    return this.#recorded.has(key);
  }

  /** Each entry is asked for once, and then forgotten, so that memory does not grow with the run. */
  take(key: string): JournalEntry | undefined {
    const entry = this.#recorded.get(key);
    this.#recorded.delete(key);
    return entry;
  }

  append(entry: Omit<JournalEntry, "at">): void {
    const line = Buffer.from(`${JSON.stringify({ at: Date.now(), ...entry })}\n`);
    try {
      writeFileSync(this.#descriptor, line);
      this.#size += line.length;
    } catch (error) {
      // On a full disk, half a line followed by a whole one would damage the journal.
      ftruncateSync(this.#descriptor, this.#size);
      throw error;
    }
  }

  /** Resolves when all that was appended would survive a power cut. */
  async flush(): Promise<void> {
    // A new file is found only through the folders above it.
    this.#foldersFlushed ??= Promise.all([dirname(this.#file), dirname(dirname(this.#file))].map(flushFolder));
    await Promise.all([promisify(fdatasync)(this.#descriptor), this.#foldersFlushed]);
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

async function flushFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r");
  // Some file systems cannot flush a folder.
  await handle.sync().catch(() => {});
  await handle.close();
}

/** Reads a journal without changing it, even while its run is going on. */
export function readJournal<Event>(file: string): JournalContents<Event> {
  return parseJournal(readFileSync(file), file);
}

export function parseJournal<Event>(bytes: Buffer, file: string): JournalContents<Event> {
  const lines: unknown[] = [];
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
    lines.push(parseLine(bytes.toString("utf8", start, end), file, lines.length + 1));
  }
  const { format, version, ...header } = (lines.shift() ?? {}) as JournalHeader & { format?: string; version?: number };
  if (format !== FORMAT || typeof header.goal !== "string" || typeof header.cwd !== "string") throw damaged(file, 1);
  if (version !== 1 && version !== JOURNAL_VERSION)
    throw new UsageError(`${file} was written by a newer Jarvis (format ${version}). Upgrade.`);
  const entries = lines as JournalEntry[];
  return { header, entries: (version === 1 ? fromVersion1(entries) : entries) as JournalEntry<Event>[] };
}

function parseLine(line: string, file: string, number: number): unknown {
  try {
    const value = JSON.parse(line);
    if (number === 1 ? value.format : typeof value.at === "number" && (value.key || value.event)) return value;
  } catch {
    // Reported below, like a line that parses but is no entry.
  }
  throw damaged(file, number);
}

function damaged(file: string, line: number): UsageError {
  const advice = line > 1 ? "To go on from before it, delete that line and all after it" : "Start the run anew";
  return new UsageError(`The journal ${file} is damaged at line ${line}. Nothing was changed. ${advice}.`);
}
