import { existsSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { tryLock } from "../common/lock.ts";
import { which } from "../common/which.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { type Reverted, revert } from "../interpreter/snapshots/revert.ts";
import { Scanner } from "../interpreter/snapshots/scanner.ts";
import { isTouchedSince } from "../interpreter/snapshots/out-of-view.ts";
import { Tracker } from "../interpreter/snapshots/tracker.ts";
import { planUndo, type UndoPlan } from "../interpreter/snapshots/undo-plan.ts";
import { readJournal } from "../memory/journal.ts";
import { listRuns, type RunFolder } from "../memory/run-folder.ts";

export interface Place {
  home: string;
  env: NodeJS.ProcessEnv;
}

export const NO_GIT = "Changes to files cannot be undone, as git is missing. Install git.";

/** Undefined without git. A git inside the working folder is passed over, since code could have put it there. */
export function openScanner(cwd: string, { home, env }: Place, ownFiles?: string[]): Scanner | undefined {
  const git = which("git", env, [cwd, home]);
  return git ? new Scanner(cwd, home, git, ownFiles) : undefined;
}

/** Puts back what a run changed, if `confirm` agrees to the plan. Gives the plan, and what came of it. */
export async function undoRun(
  folder: RunFolder,
  place: Place,
  confirm: (plan: UndoPlan, cwd: string) => Promise<boolean>,
): Promise<{ plan: UndoPlan; done?: Reverted }> {
  const { cwd } = folder.header() ?? readJournal(folder.journal).header;
  const scanner = openScanner(cwd, place);
  if (!scanner) throw new UsageError(NO_GIT);
  if (!existsSync(cwd)) throw new UsageError(`The run's folder ${cwd} is gone. Make it again first.`);
  const lock = tryLock(folder.lock);
  if (!lock) throw new UsageError(`Run ${folder.id} is still going on. Stop it first.`);
  const log = new ChangeLog(folder.changes);
  const tracker = new Tracker(scanner, log);
  try {
    await tracker.recover();
    const others = listRuns(place.home).filter((run) => run.id !== folder.id && run.header()?.cwd === cwd);
    const rivals = others.flatMap((run) => new ChangeLog(run.changes).ownSets());
    const isTouched = (path: string, since: number) => isTouchedSince(cwd, path, since, scanner.home);
    const makePlan = async () => planUndo(log.ownSets(), rivals, await scanner.scan(), isTouched);
    const shown = await makePlan();
    if (!(await confirm(shown, cwd))) return { plan: shown };
    // Files may have changed while the user was deciding.
    const plan = await makePlan();
    const work = () => revert(scanner, plan.revert);
    return { plan, done: await tracker.track(work, () => {}, "undo") };
  } finally {
    await tracker.close();
    lock.release();
  }
}
