import type { Command } from "commander";
import { EXIT } from "../exit-codes.ts";
import { addCodeFlags, effortOption, type RunFlags, toRunOptions } from "../run-flags.ts";

export function addDoctor(program: Command): void {
  addCodeFlags(program.command("doctor"))
    .description("check Python, the sandbox and the models, and give the fix for each")
    .option("--model <provider/name>", "check this model")
    .option("--live", "also make one small paid call to each model, and run a snippet")
    .addOption(effortOption())
    .option("-y, --yes", "accepted for scripts; doctor never asks")
    .action(async ({ live, ...flags }: RunFlags & { live?: boolean }) => {
      const { examine } = await import("../checks.ts");
      for await (const { topic, verdict, detail } of examine(toRunOptions(flags), live)) {
        console.log(`${verdict.padEnd(8)}${topic.padEnd(9)}${detail}`);
        if (verdict === "FIX") process.exitCode = EXIT.failed;
      }
    });
}
