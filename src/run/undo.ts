import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, UsageError } from "../common/errors.ts";
import { isLocked, tryLock } from "../common/lock.ts";
import { which } from "../common/which.ts";
import { ChangeLog } from "../interpreter/snapshots/change-log.ts";
import { revert } from "../interpreter/snapshots/revert.ts";
import { Scanner, snapshotsFolder } from "../interpreter/snapshots/scanner.ts";
import { decodeSnapshot } from "../interpreter/snapshots/snapshot.ts";
import { Tracker } from "../interpreter/snapshots/tracker.ts";
import { planUndo, type UndoPlan } from "../interpreter/snapshots/undo-plan.ts";
import { readJournal } from "../memory/journal.ts";
import { listRuns, type RunFolder } from "../memory/run-folder.ts";

interface Place {
  home: string;
  env: NodeJS.ProcessEnv;
}

export const NO_GIT = "Changes to files cannot be undone, as git is missing. Install git.";

/** Undefined without git. A git inside the working folder is passed over, since code could have put it there. */
export function openScanner(cwd: string, { home, env }: Place): Scanner | undefined {
  const git = which("git", env, [cwd, home]);
  return git ? new Scanner(cwd, home, git) : undefined;
}

/** Puts back what a run changed, if `confirm` agrees to the plan. Gives what was done. */
export async function undoRun(
  folder: RunFolder,
  place: Place,
  confirm: (plan: UndoPlan, cwd: string) => Promise<boolean>,
): Promise<(UndoPlan & { failures: UndoPlan["leftAlone"] }) | undefined> {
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
    const makePlan = async () => planUndo(log.ownSets(), rivals, await scanner.scan());
    if (!(await confirm(await makePlan(), cwd))) return undefined;
    // Files may have changed while the user was deciding.
    const plan = await makePlan();
    return {
      ...plan,
      failures: await tracker.track(
        () => revert(scanner, plan.revert),
        () => {},
        "undo",
      ),
    };
  } finally {
    await tracker.close();
    lock.release();
  }
}

/** The runs that nothing has touched since `before`, and that are not going on. */
export function staleRuns(home: string, before: number): RunFolder[] {
  const touchedAt = (file: string) => ifPresent(() => statSync(file).mtimeMs) ?? 0;
  return listRuns(home).filter(
    (run) => Math.max(touchedAt(run.journal), touchedAt(run.changes)) <= before && !isLocked(run.lock),
  );
}

/** Deletes runs, and the snapshots that no remaining run needs. */
export async function pruneRuns(runs: RunFolder[], place: Place): Promise<void> {
  const affected = new Set(runs.map((run) => run.header()?.cwd));
  for (const run of runs) rmSync(run.path, { recursive: true, force: true });
  const remaining = listRuns(place.home).map((run) => ({ run, cwd: run.header()?.cwd }));
  const root = snapshotsFolder(place.home);
  const unused = new Set((ifPresent(() => readdirSync(root)) ?? []).map((name) => join(root, name)));

  for (const cwd of new Set(remaining.flatMap(({ cwd }) => cwd ?? []))) {
    const scanner = openScanner(cwd, place);
    if (!scanner) return;
    const users = remaining.filter((other) => other.cwd === cwd).map(({ run }) => run);
    const isIdle = !users.some((run) => isLocked(run.lock));
    if (unused.delete(scanner.store.folder) && affected.has(cwd) && isIdle) await shrinkStore(scanner, users);
  }
  for (const folder of unused) rmSync(folder, { recursive: true, force: true });
}

async function shrinkStore({ store, cacheFile }: Scanner, runs: RunFolder[]): Promise<void> {
  const needed = new Set<string | undefined>();
  for (const line of runs.flatMap((run) => new ChangeLog(run.changes).read())) {
    if ("changes" in line) for (const { before, after } of line.changes) needed.add(before?.id).add(after?.id);
    if (!("baseline" in line) || needed.has(line.baseline)) continue;
    needed.add(line.baseline);
    for (const { id } of decodeSnapshot(await store.read(line.baseline)).entries.values()) needed.add(id);
  }
  rmSync(cacheFile, { force: true });
  await store.keepOnly([...needed].flatMap((id) => id ?? []));
}
