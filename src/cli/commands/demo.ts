import type { Command } from "commander";
import type { DemoFlags } from "../demo/play.ts";
import { addCodeFlags } from "../run-flags.ts";

export function addDemo(program: Command): void {
  addCodeFlags(program.command("demo"))
    .description(
      "watch a goal become a checked monthly job that emails a workbook, with recorded model replies and no key",
    )
    .option("-y, --yes", "accepted for scripts; the demo never asks")
    .option("--full", "show the plans, the code and all else that each step prints")
    .option("--json", "events as JSON lines on stdout")
    .action(async (flags: DemoFlags) => (await import("../demo/play.ts")).runDemo({ ...flags, yes: true }));
}
