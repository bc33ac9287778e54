import { realPath } from "../common/paths.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { readableName } from "../interpreter/snapshots/names.ts";
import { newlyHolding } from "../interpreter/snapshots/search.ts";
import type { Change } from "../interpreter/snapshots/snapshot.ts";
import { type ChangedFiles, Tracker } from "../interpreter/snapshots/tracker.ts";
import { Uncovered } from "../interpreter/snapshots/uncovered.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import type { Settings } from "./settings.ts";
import { NO_GIT, openScanner } from "./undo.ts";

type Warn = (message: string) => void;

/** Records what a run does to its working folder, unless undo is off or git is missing. */
export class FileChanges {
  /** How many pieces of work have changed a file. */
  count = 0;
  readonly #tracker?: Tracker;
  #owesWarning: boolean;

  /** `ownFiles` are those that Jarvis itself writes in the folder. */
  constructor(folder: RunFolder, settings: Settings, isConfined: boolean, ownFiles?: readonly string[]) {
    const scanner = settings.undo ? openScanner(settings.cwd, settings, ownFiles) : undefined;
    this.#owesWarning = settings.undo && !scanner;
    if (this.#owesWarning) new Uncovered(settings.home, settings.cwd).publish({ entries: new Map(), unread: [""] });
    if (!scanner) return;
    const reach = { folders: settings.interpreter.sandbox.allowWrite.map(realPath), isUnconfined: !isConfined };
    this.#tracker = new Tracker(
      scanner,
      new ChangeLog(folder.changes),
      reach,
      async (changes: Change[], warn: Warn) => {
        this.count += 1;
        for (const { path, text } of await newlyHolding(scanner, changes, settings.secrets.masks))
          warn(
            `${readableName(path)} now holds ${text}, which is only the mask of a secret and not its value. \`jarvis undo\` puts the file back.`,
          );
      },
    );
  }

  track<T>(work: () => Promise<T>, warn: Warn, interpreter?: Interpreter): Promise<T> {
    if (this.#owesWarning) warn(NO_GIT);
    this.#owesWarning = false;
    const ownWrites = () => interpreter?.gaps?.takeBackground() ?? [];
    return this.#tracker ? this.#tracker.track(work, warn, { ownWrites }) : work();
  }

  /** Gives an interpreter's sessions an orderly exit, so that their last writes land and undo covers them. */
  async finish(interpreter: Interpreter, warn: Warn): Promise<void> {
    const finish = () => interpreter.finish();
    // If no snapshot can be taken, the files must still be finished.
    const mayWrite = interpreter.mayWriteAtExit || interpreter.gaps?.hasBackground;
    const problems = await (mayWrite ? this.track(finish, warn, interpreter).catch(finish) : finish());
    for (const problem of problems) warn(problem);
  }

  files(): ChangedFiles {
    return this.#tracker?.changedFiles() ?? { made: [], changed: [], deleted: [] };
  }

  async close(): Promise<void> {
    await this.#tracker?.close();
  }
}
