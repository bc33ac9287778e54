import { existsSync, statSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { tryLock } from "../common/lock.ts";
import { which } from "../common/which.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { isTouchedSince } from "../interpreter/snapshots/out-of-view.ts";
import { type Reverted, revert } from "../interpreter/snapshots/revert.ts";
import { type Limits, Scanner } from "../interpreter/snapshots/scanner.ts";
import { decodeSnapshot } from "../interpreter/snapshots/snapshot.ts";
import { Tracker } from "../interpreter/snapshots/tracker.ts";
import { planUndo, type UndoPlan } from "../interpreter/snapshots/undo-plan.ts";
import { readJournal } from "../memory/journal.ts";
import { findRun, listRuns, type RunFolder } from "../memory/run-folder.ts";
import { discardVariables } from "./discard-variables.ts";

export interface Place {
  home: string;
  env: NodeJS.ProcessEnv;
  limits?: Limits;
}

export const BATCH_RECORD = "work:batch";
export const NO_GIT = "Changes to files cannot be undone, as git is missing. Install git.";

/** Undefined without git. A git inside the working folder is passed over, since code could have put it there. */
export function openScanner(
  cwd: string,
  { home, env, limits }: Place,
  ownFiles?: readonly string[],
): Scanner | undefined {
  const git = which("git", env, [cwd, home]);
  return git ? new Scanner(cwd, home, git, ownFiles, limits) : undefined;
}

/** The run with this id, or the latest in the folder. A task of a batch is undone with the batch that recorded it. */
export function runToUndo(home: string, cwd: string, id?: string): RunFolder {
  const run = findRun(home, cwd, id);
  const header = run.header();
  if (id || header?.options.undo !== false) return run;
  const batch = listRuns(home).find(
    (other) => other.header()?.boss === BATCH_RECORD && other.header()?.cwd === header.cwd,
  );
  return batch && statSync(batch.changes).mtimeMs >= Date.parse(header.startedAt) ? batch : run;
}

/** Puts back what a run changed, if `confirm` agrees to the plan. Gives the plan, and what came of it. */
export async function undoRun(
  folder: RunFolder,
  place: Place,
  confirm: (plan: UndoPlan, cwd: string) => Promise<boolean>,
): Promise<{ plan: UndoPlan; done?: Reverted }> {
  const { cwd, options } = folder.header() ?? readJournal(folder.journal).header;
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
    const own = await withUnseenFolders(log, scanner, options.allowWrite);
    const makePlan = async () => {
      const { sets, now } = scanner.kept.cover(own, await scanner.scan());
      return planUndo(sets, rivals, now, isTouched);
    };
    const shown = await makePlan();
    if (!(await confirm(shown, cwd))) return { plan: shown };
    // Files may have changed while the user was deciding.
    const plan = await makePlan();
    const work = () => revert(scanner, plan.revert);
    discardVariables(place.home, folder);
    return { plan, done: await tracker.track(work, () => {}, { by: "undo" }) };
  } finally {
    await tracker.close();
    lock.release();
  }
}

/** The first release did not record where a run could write without a snapshot, but it can be worked out. */
async function withUnseenFolders(log: ChangeLog, { store }: Scanner, allowWrite: unknown) {
  const first = log.read().find((line) => "baseline" in line);
  if (!first || first.reach) return log.ownSets();
  const { unread } = decodeSnapshot(await store.read(first.baseline));
  const unseen = [...unread, ...(Array.isArray(allowWrite) ? allowWrite.map(String) : [])];
  return log.ownSets().map((set) => (set.by === "run" ? { unseen, ...set } : set));
}
