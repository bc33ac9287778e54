import { statSync } from "node:fs";
import { ifPresent, messageOf } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import type { OpenLibrary } from "../run/open-library.ts";
import { checkGoalFits } from "../run/request-budget.ts";
import { INPUT_BYTES } from "./attempt.ts";
import { LineError } from "./row.ts";
import type { BatchTask } from "./task.ts";

/** Refuses a task that is sure to fail. One that comes after others may be given its folder or function by them. */
export function checkTask(task: BatchTask, { library, settings }: OpenLibrary, isLocal: boolean, model?: Model): void {
  const { line, goal, cwd, after } = task;
  if (after.length === 0 && isLocal && cwd && !ifPresent(() => statSync(cwd).isDirectory()))
    throw new LineError(line, `there is no folder "${cwd}".`);
  if (after.length === 0 && task.function && !library.has(task.function))
    throw new LineError(line, `the library has no function "${task.function}". \`jarvis lib\` lists what it has.`);
  try {
    if (goal && model) checkGoalFits(goal + " ".repeat(after.length > 0 ? INPUT_BYTES : 0), model, settings);
  } catch (error) {
    throw new LineError(line, messageOf(error));
  }
}
