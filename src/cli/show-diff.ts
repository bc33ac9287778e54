import { jarvisHome } from "../common/home.ts";
import { safeText } from "../common/safe-text.ts";
import { ChangedFiles } from "../run/changed-files.ts";
import { runToUndo } from "../run/undo.ts";
import { wholeChanges } from "../ui/changes/show-changes.ts";
import { tableLines } from "../ui/changes/table-shape.ts";
import { unifiedDiff } from "../ui/changes/unified.ts";

/** Into a pipe or a file, the diff is exact, so that `patch` can use it. */
export async function showDiff(id?: string): Promise<void> {
  const home = jarvisHome(process.env);
  const run = runToUndo(home, process.cwd(), id);
  const files = new ChangedFiles(run, { home, env: process.env });
  if (process.stdout.isTTY) for await (const part of wholeChanges(files, (text) => text)) console.log(part);
  else
    for await (const file of files.read()) {
      for (const line of await tableLines(file)) console.error(safeText(`${file.path}: ${line}`));
      process.stdout.write(`${unifiedDiff(file).join("\n")}\n`);
    }
  if (run.header()?.options.undo === false) console.error(`Run ${run.id} took no snapshots of its own.`);
  else if (files.changes.length === 0) console.error(`Run ${run.id} changed no file.`);
  if (files.isUndone) console.error("These changes have since been undone.");
  const unseen = files.unseen.map((folder) => folder || "this folder").join(", ");
  if (unseen) console.error(safeText(`Changes in ${unseen} were not recorded.`));
}
