import type { Command } from "commander";

export function addDiff(program: Command): void {
  program
    .command("diff")
    .description("show what a run changed in its folder, as a unified diff")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .action(async (id?: string) => (await import("../show-diff.ts")).showDiff(id));
}
