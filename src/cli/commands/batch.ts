import type { Command } from "commander";
import { DEFAULTS } from "../../run/defaults.ts";
import type { BatchFlags } from "../drive-batch.ts";
import { addCodeFlags, dollars, seconds, wholeNumber } from "../run-flags.ts";

const EXAMPLES = `
Examples:
  jarvis batch tasks.jsonl --out results.jsonl
  jarvis batch files.csv --goal "Total {{file}} by category" --out results.csv --concurrency 8

A line of tasks.jsonl: {"id": "b", "goal": "…", "after": ["a"], "priority": 1, "cwd": "data"}
                   or: {"id": "c", "function": "total", "arguments": {"path": "c.csv"}}
Run the same command again to do what is not done.`;

export function addBatch(program: Command): void {
  const command = program
    .command("batch")
    .description("do many tasks from a file, several at once")
    .argument("<tasks>", "JSON lines, or a CSV")
    .requiredOption("--out <file>", "where results go: JSON lines, or a .csv")
    .option("--goal <template>", "the goal for each row, with {{column}} in it")
    .option("--concurrency <n>", "tasks at once (default: 4; with --redis, what the workers take)", wholeNumber(1))
    .option("--max-cost <usd>", `spend for the whole batch (default: ${DEFAULTS.maxCost})`, dollars)
    .option("--task-cost <usd>", `spend for each task (default: ${DEFAULTS.maxCost})`, dollars)
    .option("--max-steps <n>", `controller turns for each task (default: ${DEFAULTS.maxSteps})`, wholeNumber(1))
    .option("--timeout <seconds>", "time for each attempt at a task", seconds)
    .option("--max-time <seconds>", "time for the whole batch", seconds)
    .option("--retries <n>", "more attempts at a task that fails (default: 0)", wholeNumber(0))
    .option("--keep-going", "do not stop early when most tasks are failing")
    .option("--redis <url>", "have `jarvis worker` processes do the tasks")
    .option("--model <provider/name>", "the model, or a group from the config (JARVIS_MODEL)")
    .option("--flow <file>", "give the goals to the boss that this TypeScript file exports")
    .option("--json", "results as JSON lines on stdout too")
    .option("-y, --yes", "accepted for scripts; a batch never asks");
  addCodeFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, flags: BatchFlags) => (await import("../drive-batch.ts")).driveBatch(file, flags));
}
