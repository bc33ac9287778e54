import { type Command, Option } from "commander";
import { addCodeFlags, addRunFlags } from "../run-flags.ts";

const RUN = "its id; the default is the latest run in this folder";

export function addReplay(program: Command): void {
  addCodeFlags(program.command("replay"))
    .description("run a finished run's code again on today's files, with no model")
    .argument("[run]", RUN)
    .option("--here", "in this folder, rather than the run's own")
    .option("-y, --yes", "never wait for a person")
    .option("--json", "events as JSON lines on stdout")
    .action(async (id, flags) => (await import("../repeat/replay.ts")).replayRun(id, flags));
}

export function addExport(program: Command): void {
  addCodeFlags(program.command("export"))
    .description("write a finished run as code that needs no Jarvis")
    .argument("[run]", RUN)
    .addOption(new Option("--to <form>", "what to write").choices(["script", "notebook", "skill"]).default("script"))
    .option("-o, --out <path>", "the file or folder; - is stdout (default: named after the goal)")
    .option("--force", "replace what is there")
    .option("-y, --yes", "accepted for scripts; export never asks")
    .action(async (id, flags) => (await import("../repeat/export.ts")).exportRun(id, flags));
}

export function addLearn(program: Command): void {
  addRunFlags(program.command("learn"))
    .description("turn a finished run into tested functions with parameters")
    .argument("[run]", RUN)
    .action(async (id, flags) => void (await (await import("../repeat/learn.ts")).learnRun(id, flags)));
}
