import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import { readableName, repositoryOf } from "../../interpreter/snapshots/names.ts";
import type { Change } from "../../interpreter/snapshots/snapshot.ts";
import type { Remark } from "../../interpreter/snapshots/undo-plan.ts";
import { EXIT } from "../exit-codes.ts";

const MOST_LISTED = 200;

export function addUndo(program: Command): void {
  program
    .command("undo")
    .description("put back the files that a run changed, deleted or made; a second undo takes the first back")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .option("-y, --yes", "do not ask")
    .action(undo);
}

async function undo(id: string | undefined, { yes }: { yes?: boolean }): Promise<void> {
  const [{ runToUndo, undoRun }, { confirm }] = await Promise.all([
    import("../../run/undo.ts"),
    import("../confirm.ts"),
  ]);
  const home = jarvisHome(process.env);
  const run = runToUndo(home, process.cwd(), id);
  const { plan, done } = await undoRun(run, { home, env: process.env }, async (plan, cwd) => {
    console.log(safeText(`${plan.isRedo ? "Taking back the undo of" : "Undoing"} run ${run.id}, in ${cwd}`));
    printRemarks("cannot restore", plan.lost);
    printRemarks("keep   ", plan.kept);
    const whole = new Set(plan.revert.map(({ path }) => path));
    const isImplied = ({ path }: Change) => repositoryOf(path) !== path && whole.has(repositoryOf(path) ?? "");
    printList(plan.revert.filter((change) => !isImplied(change)).map(describeChange));
    printRemarks("leave  ", plan.leftAlone);
    return plan.revert.length > 0 && confirm("Go ahead?", yes);
  });
  printRemarks("failed ", done?.failures ?? []);
  if (!done) console.log("Nothing was changed. For another run, give its id; `jarvis runs` lists them.");
  else if (!done.hasBegun) console.log("Nothing was changed. Mend what failed, and undo again.");
  else console.log(`${plan.revert.length - done.failures.length} put back. To take this back: jarvis undo ${run.id}`);
  if (plan.lost.length > 0) console.log(`${plan.lost.length} cannot be restored, as listed first.`);
  if (plan.lost.length > 0 || done?.failures.length) process.exitCode = EXIT.failed;
}

function describeChange({ path, before, after }: Change): string {
  const verb = !before ? "delete " : after ? "revert " : "restore";
  const repository = repositoryOf(path);
  if (repository && repository !== path) return `restore  ${repository}/, as a whole`;
  return `${verb}  ${path}${(before ?? after)?.kind === "folder" ? "/" : ""}`;
}

function printRemarks(verb: string, remarks: Remark[]): void {
  printList(remarks.map(({ path, reason }) => `${verb}  ${path}: ${reason}`));
}

function printList(all: string[]): void {
  const lines = [...new Set(all)];
  for (const line of lines.slice(0, MOST_LISTED)) console.log(`  ${safeText(readableName(line))}`);
  if (lines.length > MOST_LISTED) console.log(`  and ${lines.length - MOST_LISTED} more`);
}
