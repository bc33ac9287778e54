import { hash } from "node:crypto";
import { join } from "node:path";
import { LostState } from "../flows/lost-state.ts";
import type { Workbench } from "../flows/ports.ts";
import type { Scope } from "../flows/scope.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import type { ChangedFiles } from "../interpreter/snapshots/tracker.ts";
import type { Library } from "../library/library.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import type { FileChanges } from "./file-changes.ts";
import { jobsUsing } from "./known-jobs.ts";
import type { Settings } from "./settings.ts";

/** One interpreter in the run's working folder. Whoever opened the interpreter closes it. */
export class RunBench implements Workbench {
  readonly cwd: string;
  readonly hidden: string[];
  readonly protect: string[];
  readonly lostState: LostState;

  constructor(
    private readonly settings: Settings,
    readonly interpreter: Interpreter,
    readonly library: Library,
    private readonly changes: FileChanges,
    private readonly folder: RunFolder,
  ) {
    this.cwd = settings.cwd;
    this.hidden = interpreter.hidden;
    this.protect = settings.protect;
    this.lostState = new LostState(interpreter);
  }

  undoably<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
    return this.changes.track(work, (message) => scope.emit({ type: "warning", message }), this.interpreter);
  }

  /** The orderly exit of the interpreter, which comes before the last snapshot. */
  async finish(warn: (message: string) => void): Promise<void> {
    const problem = await this.interpreter.kept?.saveNow();
    if (problem) warn(`The variables could not be saved for later: ${problem}`);
    await this.changes.finish(this.interpreter, warn);
  }

  jobsUsing(name: string): Promise<string[]> {
    return jobsUsing(name, this.settings, this.library, this.interpreter);
  }

  changedFiles(): ChangedFiles {
    return this.changes.files();
  }

  async apart<T>(scope: Scope, work: (bench: Workbench) => Promise<T>): Promise<T> {
    const tmp = join(this.folder.tmp, hash("sha1", scope.key).slice(0, 8));
    const interpreter = await Interpreter.open({ ...this.settings.interpreter, tmp });
    try {
      return await work(new RunBench(this.settings, interpreter, this.library, this.changes, this.folder));
    } finally {
      await this.changes.finish(interpreter, (message) => scope.emit({ type: "warning", message }));
      await interpreter.close();
    }
  }
}
