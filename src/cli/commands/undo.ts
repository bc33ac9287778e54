import type { Command } from "commander";

export function addUndo(program: Command): void {
  program
    .command("undo")
    .description("put back the files that a run changed, deleted or made; a second undo takes the first back")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .option("-y, --yes", "do not ask")
    .action(async (id: string | undefined, flags: { yes?: boolean }) =>
      (await import("../undo-run.ts")).undo(id, flags),
    );
}
