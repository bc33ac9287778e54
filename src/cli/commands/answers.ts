import type { Command } from "commander";

export function addAnswers(program: Command): void {
  program
    .command("answers [name]")
    .description("correct what a model has judged, in $EDITOR; with no name, list the files")
    .option("--library <folder>", "the library that holds them")
    .action(async (name, flags) => (await import("../lib/answers.ts")).answers(name, flags));
}
