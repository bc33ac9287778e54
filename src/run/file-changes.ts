import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { type ChangedFiles, Tracker } from "../interpreter/snapshots/tracker.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import type { Settings } from "./settings.ts";
import { NO_GIT, openScanner } from "./undo.ts";

/** Records what a run does to its working folder, unless undo is off or git is missing. */
export class FileChanges {
  readonly #tracker?: Tracker;
  #owesWarning: boolean;

  constructor(folder: RunFolder, settings: Settings) {
    const scanner = settings.undo ? openScanner(settings.cwd, settings) : undefined;
    this.#tracker = scanner && new Tracker(scanner, new ChangeLog(folder.changes));
    this.#owesWarning = settings.undo && !scanner;
  }

  track<T>(work: () => Promise<T>, warn: (message: string) => void): Promise<T> {
    if (this.#owesWarning) warn(NO_GIT);
    this.#owesWarning = false;
    return this.#tracker ? this.#tracker.track(work, warn) : work();
  }

  files(): ChangedFiles {
    return this.#tracker?.changedFiles() ?? { made: [], changed: [], deleted: [] };
  }

  async close(): Promise<void> {
    await this.#tracker?.close();
  }
}
