import { rmSync } from "node:fs";
import { messageOf } from "../common/errors.ts";
import type { BossResult, LiveEvent, RecordedEvent, RunEvent, RunResult } from "../flows/events.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import type { JournalHeader } from "../memory/journal.ts";
import { newRunId, RunFolder } from "../memory/run-folder.ts";
import { FileChanges } from "./file-changes.ts";
import { RunRecord } from "./run-record.ts";
import type { Settings } from "./settings.ts";

export const REPLAYER = "replay";

export interface WorkRequest {
  /** Stands where a run has its boss. No boss can have a colon in its name. */
  kind: typeof REPLAYER | `work:${string}`;
  /** What `jarvis runs` shows. */
  goal: string;
  /** Whether the work's code runs in a sandbox. */
  isConfined: boolean;
  /** Leaves no run if there is nothing to undo, so that an earlier one stays the latest. */
  onlyIfChanged?: boolean;
  /** Files that Jarvis itself writes in the folder, which undo leaves alone. */
  ownFiles?: readonly string[];
  batch?: JournalHeader["batch"];
  onEvent?(event: RunEvent): void;
}

/** What recorded work can do. */
export interface Recording {
  readonly folder: RunFolder;
  emit(event: RecordedEvent | LiveEvent): void;
  warn(message: string): void;
  /** Whatever may change files goes through this. */
  undoably<T>(work: () => Promise<T>): Promise<T>;
  /** Ends an interpreter's sessions in good order, and records their last writes. */
  finish(interpreter: Interpreter): Promise<void>;
  /** How many pieces of work have changed a file so far. */
  changeCount(): number;
}

/** Whether a run came from `recordWork`, and so has no flow to resume or to repeat. */
export function isRecordedWork(header?: JournalHeader): boolean {
  return header?.boss === REPLAYER || (header?.boss.startsWith("work:") ?? false);
}

/** Does work in the settings' folder, with no model, as a run of its own that can be listed, shown and undone. */
export async function recordWork(
  settings: Settings,
  { kind, goal, isConfined, onlyIfChanged, ownFiles, batch, onEvent = () => {} }: WorkRequest,
  work: (recording: Recording) => Promise<BossResult>,
): Promise<RunResult & { run?: string }> {
  const { home, cwd, secrets } = settings;
  const folder = new RunFolder(home, newRunId());
  const header = { goal: secrets.mask(goal), cwd, boss: kind, batch, options: {} };
  const record = new RunRecord({ folder, header, secrets, publish: onEvent });
  const changes = new FileChanges(folder, settings, isConfined, ownFiles);
  const warn = (message: string) => record.announce({ type: "warning", message });
  const end = (ending: BossResult): RunResult => {
    const usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: 0 };
    const result = { ...ending, usage, files: changes.files(), resumable: false };
    record.announce({ type: "run.finished", ...result });
    return result;
  };
  let result: RunResult;
  try {
    result = end(
      await work({
        folder,
        warn,
        emit: (event) => record.announce(event),
        undoably: (piece) => changes.track(piece, warn),
        finish: (interpreter) => changes.finish(interpreter, warn),
        changeCount: () => changes.count,
      }),
    );
  } catch (error) {
    end({ status: "failed", summary: messageOf(error), result: null });
    throw error;
  } finally {
    await changes.close();
    record.close();
  }
  if (!onlyIfChanged || hasChanges(folder)) return { ...result, run: folder.id };
  rmSync(folder.path, { recursive: true, force: true });
  return result;
}

function hasChanges(folder: RunFolder): boolean {
  return new ChangeLog(folder.changes).ownSets().some(({ changes, goneOutside }) => changes.length > 0 || goneOutside);
}
