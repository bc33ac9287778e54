import { jarvisHome } from "../common/home.ts";
import { safeText } from "../common/safe-text.ts";
import { type ChangedFile, ChangedFiles } from "../run/changed-files.ts";
import { runToUndo } from "../run/undo.ts";
import { wholeChanges } from "../ui/changes/show-changes.ts";
import { tableLines } from "../ui/changes/table-lines.ts";
import { unifiedDiff } from "../ui/changes/unified.ts";

/** Into a pipe or a file, the diff is exact but for secrets, so that `patch` can use it. */
export async function showDiff(id?: string): Promise<void> {
  const home = jarvisHome(process.env);
  const run = runToUndo(home, process.cwd(), id);
  const files = new ChangedFiles(run, { home, env: process.env });
  const mask = await files.masking();
  if (process.stdout.isTTY) for await (const part of wholeChanges(files, mask)) console.log(part);
  else {
    const tables = await files.tables();
    for await (const file of files.read()) {
      for (const line of tableLines(tables[file.path])) console.error(safeText(mask(`${file.path}: ${line}`)));
      process.stdout.write(`${maskedDiff(file, mask).join("\n")}\n`);
    }
  }
  if (run.header()?.options.undo === false) console.error(`Run ${run.id} took no snapshots of its own.`);
  else if (files.changes.length === 0) console.error(`Run ${run.id} changed no file.`);
  if (files.isUndone) console.error("These changes have since been undone.");
  const unseen = files.unseen.map((folder) => folder || "this folder").join(", ");
  if (unseen) console.error(safeText(`Changes in ${unseen} were not recorded.`));
}

/** `patch` would write a mask in a secret's place, so a part that adds or removes one is made a comment. */
function maskedDiff(file: ChangedFile, mask: (text: string) => string): string[] {
  const lines = unifiedDiff(file);
  const masked = mask(lines.join("\n")).split("\n");
  const edits = (all: string[]) => all.filter((line) => /^[+-]/.test(line)).join("\n");
  if (edits(masked) === edits(lines)) return masked;
  console.error(safeText(`${file.path}: its change holds a secret, which is masked, so \`patch\` passes over it.`));
  return masked.map((line) => `# ${line}`);
}
