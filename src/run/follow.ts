import { UsageError } from "../common/errors.ts";
import { isLocked } from "../common/lock.ts";
import { realPath } from "../common/paths.ts";
import { findRun, listRuns, type RunFolder } from "../memory/run-folder.ts";
import { isRecordedWork } from "./record-work.ts";

/** The latest run in a folder that took a goal of the user's. Replays, batches and `jarvis learn` did not. */
export function latestGoal(home: string, cwd: string): RunFolder | undefined {
  return listRuns(home).find((run) => {
    const header = run.header();
    return header?.cwd === realPath(cwd) && !isRecordedWork(header) && !header.learnsFrom && !header.batch;
  });
}

/** The id of the run that a new one in `cwd` is to follow. Refuses one that cannot be followed. */
export function idToFollow(home: string, cwd: string, given: string | { readonly id: string }): string {
  const id = typeof given === "string" ? given : given.id;
  if (!id) throw new UsageError("`follows` takes a run, or a run's id. A result has none: pass what `run` returned.");
  const run = findRun(home, cwd, id);
  const header = run.header();
  if (!header) throw new UsageError(`The journal of run ${run.id} is damaged, so it cannot be followed.`);
  if (header.cwd !== cwd) throw new UsageError(`Run ${run.id} was made in ${header.cwd}. Follow it from there.`);
  if (isLocked(run.lock)) throw new UsageError(`Run ${run.id} is still going on. Wait for it before following it.`);
  return run.id;
}
