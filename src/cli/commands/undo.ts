import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import type { Change } from "../../interpreter/snapshots/snapshot.ts";
import type { UndoPlan } from "../../interpreter/snapshots/undo-plan.ts";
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
  const [{ undoRun }, { findRun }, { confirm }] = await Promise.all([
    import("../../run/undo.ts"),
    import("../../memory/run-folder.ts"),
    import("../confirm.ts"),
  ]);
  const home = jarvisHome(process.env);
  const run = findRun(home, process.cwd(), id);
  const done = await undoRun(run, { home, env: process.env }, async (plan, cwd) => {
    console.log(safeText(`${plan.isRedo ? "Taking back the undo of" : "Undoing"} run ${run.id}, in ${cwd}`));
    printList(plan.revert.map(describeChange));
    printList(plan.leftAlone.map(describeObstacle));
    return plan.revert.length > 0 && confirm("Go ahead?", yes);
  });
  if (!done) return console.log("Nothing was changed. For another run, give its id; `jarvis runs` lists them.");
  printList(done.failures.map(describeObstacle));
  console.log(`${done.revert.length - done.failures.length} put back. To take this back: jarvis undo ${run.id}`);
  if (done.failures.length > 0) process.exitCode = EXIT.failed;
}

function describeChange({ path, before, after }: Change): string {
  const verb = !before ? "delete " : after ? "revert " : "restore";
  return `${verb}  ${path}${(before ?? after)?.kind === "folder" ? "/" : ""}`;
}

function describeObstacle({ path, reason }: UndoPlan["leftAlone"][number]): string {
  return `leave    ${path}: ${reason}`;
}

function printList(lines: string[]): void {
  for (const line of lines.slice(0, MOST_LISTED)) console.log(`  ${safeText(line).replaceAll("\n", "\\n")}`);
  if (lines.length > MOST_LISTED) console.log(`  and ${lines.length - MOST_LISTED} more`);
}
