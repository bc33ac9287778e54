import { mkdirSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { type Lock, tryLock } from "../common/lock.ts";
import type { Secrets } from "../common/secrets.ts";
import type { LiveEvent, RecordedEvent, RunEvent } from "../flows/events.ts";
import type { Recorder } from "../flows/scope.ts";
import type { Stop } from "../flows/stop.ts";
import { Journal, type JournalEntry, type JournalHeader } from "../memory/journal.ts";
import type { RunFolder } from "../memory/run-folder.ts";

interface Recording {
  folder: RunFolder;
  /** For a new journal. A resumed run keeps its own. */
  header: Omit<JournalHeader, "id" | "startedAt">;
  secrets: Secrets;
  publish(event: RunEvent): void;
  /** Given when the run is resumed. It gets what earlier processes recorded. */
  onReopen?(entries: JournalEntry<RunEvent>[]): void;
}

/** A run's journal, held under its lock, and the way out for its events. */
export class RunRecord implements Recorder {
  readonly id: string;
  readonly secrets: Secrets;
  readonly journal: Journal;
  readonly publish: (event: RunEvent) => void;
  readonly #path: string;
  readonly #lock: Lock;
  stop?: Stop;

  constructor(recording: Recording) {
    const { folder, header, secrets, publish } = recording;
    this.id = folder.id;
    this.secrets = secrets;
    this.publish = publish;
    this.#path = header.boss;
    const lock = tryLock(folder.lock);
    if (!lock) throw new UsageError(`Run ${this.id} is going on in another process. Stop that one, or wait for it.`);
    this.#lock = lock;
    try {
      mkdirSync(folder.memoryFiles, { recursive: true });
      this.journal = openJournal(recording);
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  /** Publishes and stores an event that is no part of any flow, and that a resumed run will not come by again. */
  announce({ type, ...fields }: RecordedEvent | LiveEvent): void {
    const event = JSON.parse(this.secrets.stringify({ type, run: this.id, path: this.#path, ...fields }));
    try {
      this.journal.append({ event });
    } finally {
      this.publish(event);
    }
  }

  close(): void {
    this.journal.close();
    this.#lock.release();
  }
}

function openJournal({ folder, header, onReopen }: Recording): Journal {
  if (!onReopen)
    return Journal.create(folder.journal, { id: folder.id, ...header, startedAt: new Date().toISOString() });
  const { journal, entries } = Journal.reopen<RunEvent>(folder.journal);
  onReopen(entries);
  return journal;
}
