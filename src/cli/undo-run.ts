import { jarvisHome } from "../common/home.ts";
import { safeText } from "../common/safe-text.ts";
import { isGitControl, readableName, repositoryOf } from "../interpreter/snapshots/names.ts";
import type { Change } from "../interpreter/snapshots/snapshot.ts";
import type { Remark } from "../interpreter/snapshots/undo-plan.ts";
import { runToUndo, undoRun } from "../run/undo.ts";
import { confirm } from "./confirm.ts";
import { EXIT } from "./exit-codes.ts";

const MOST_LISTED = 200;

type Print = (line: string) => void;

/** An offer is made unasked, after a run. It keeps off stdout, which may hold that run's JSON. */
export async function undo(
  id: string | undefined,
  { yes, isOffer }: { yes?: boolean; isOffer?: boolean },
): Promise<void> {
  const print = isOffer ? console.error : console.log;
  const home = jarvisHome(process.env);
  const run = runToUndo(home, process.cwd(), id);
  const { plan, done } = await undoRun(run, { home, env: process.env }, async (plan, cwd) => {
    const heading = plan.isRedo ? "Taking back the undo of" : isOffer ? "You can undo" : "Undoing";
    print(safeText(`${heading} run ${run.id}, in ${cwd}`));
    printRemarks(print, "cannot restore", plan.lost);
    printRemarks(print, "keep   ", plan.kept);
    const whole = new Set(plan.revert.map(({ path }) => path));
    const isImplied = ({ path }: Change) => repositoryOf(path) !== path && whole.has(repositoryOf(path) ?? "");
    printList(print, plan.revert.filter((change) => !isImplied(change)).map(describeChange));
    printRemarks(print, "leave  ", plan.leftAlone);
    return plan.revert.length > 0 && confirm(isOffer ? "Undo these changes?" : "Go ahead?", yes);
  });
  if (done && run.header()?.boss === "work:job")
    await (await import("../jobs/store/standing.ts")).noteUndoneRuns(home, new Set([run.id]));
  printRemarks(print, "failed ", done?.failures ?? []);
  if (!done && isOffer) print(`The files stay as they are. To undo it later: jarvis undo ${run.id}`);
  else if (!done) print("Nothing was changed. For another run, give its id; `jarvis runs` lists them.");
  else if (!done.hasBegun) print("Nothing was changed. Mend what failed, and undo again.");
  else print(`${plan.revert.length - done.failures.length} put back. To take this back: jarvis undo ${run.id}`);
  if (plan.lost.length > 0) print(`${plan.lost.length} cannot be restored, as listed first.`);
  if (plan.lost.length > 0 || done?.failures.length) process.exitCode = EXIT.failed;
}

function describeChange({ path, before, after }: Change): string {
  const verb = !before ? "delete " : after ? "revert " : "restore";
  const repository = repositoryOf(path);
  if (repository && repository !== path && !isGitControl(path)) return `restore  ${repository}/, as a whole`;
  return `${verb}  ${path}${(before ?? after)?.kind === "folder" ? "/" : ""}`;
}

function printRemarks(print: Print, verb: string, remarks: Remark[]): void {
  printList(
    print,
    remarks.map(({ path, reason }) => `${verb}  ${path}: ${reason}`),
  );
}

function printList(print: Print, all: string[]): void {
  const lines = [...new Set(all)];
  for (const line of lines.slice(0, MOST_LISTED)) print(`  ${safeText(readableName(line))}`);
  if (lines.length > MOST_LISTED) print(`  and ${lines.length - MOST_LISTED} more`);
}
