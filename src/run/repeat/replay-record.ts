import { mkdirSync } from "node:fs";
import { type Lock, tryLock } from "../../common/lock.ts";
import type { RunEvent } from "../../flows/events.ts";
import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { type ChangedFiles, Tracker } from "../../interpreter/snapshots/tracker.ts";
import { Journal } from "../../memory/journal.ts";
import { newRunId, RunFolder } from "../../memory/run-folder.ts";
import type { Settings } from "../settings.ts";
import { openScanner } from "../undo.ts";

export const REPLAYER = "replay";

/** A replay is a run of its own, so that it can be listed, shown and undone. */
export class ReplayRecord {
  readonly folder: RunFolder;
  readonly #journal: Journal;
  readonly #lock?: Lock;
  readonly #tracker?: Tracker;

  constructor(goal: string, settings: Settings) {
    const { home, cwd } = settings;
    this.folder = new RunFolder(home, newRunId());
    mkdirSync(this.folder.path, { recursive: true });
    this.#lock = tryLock(this.folder.lock);
    const header = { id: this.folder.id, goal, cwd, boss: REPLAYER, startedAt: new Date().toISOString(), options: {} };
    this.#journal = Journal.create(this.folder.journal, header);
    const scanner = openScanner(cwd, settings);
    this.#tracker = scanner && new Tracker(scanner, new ChangeLog(this.folder.changes));
  }

  add(event: RunEvent): void {
    this.#journal.append({ event });
  }

  undoably<T>(work: () => Promise<T>, warn: (message: string) => void): Promise<T> {
    return this.#tracker ? this.#tracker.track(work, warn) : work();
  }

  changedFiles(): ChangedFiles {
    return this.#tracker?.changedFiles() ?? { made: [], changed: [], deleted: [] };
  }

  async close(): Promise<void> {
    await this.#tracker?.close();
    this.#journal.close();
    this.#lock?.release();
  }
}
