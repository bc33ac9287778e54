import type { Command } from "commander";
import { EXIT } from "../exit-codes.ts";
import { addCodeFlags, type RunFlags, toRunOptions } from "../run-flags.ts";

export function addDoctor(program: Command): void {
  addCodeFlags(program.command("doctor"))
    .description("check Python, the sandbox and the models, and give the fix for each")
    .option("--model <provider/name>", "check this model")
    .option("-y, --yes", "accepted for scripts; doctor never asks")
    .action(async (flags: RunFlags) => {
      const { examine } = await import("../checks.ts");
      for await (const { topic, verdict, detail } of examine(toRunOptions(flags))) {
        console.log(`${verdict.padEnd(8)}${topic.padEnd(9)}${detail}`);
        if (verdict === "FIX") process.exitCode = EXIT.failed;
      }
    });
}
