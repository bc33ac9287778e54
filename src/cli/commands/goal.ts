import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { decodeText } from "../../common/text-file.ts";
import { addRunFlags, type RunFlags } from "../run-flags.ts";

const EXAMPLES = `
Examples:
  jarvis demo
  jarvis "Plot the closes in prices.csv. Keep the code for next time."
  jarvis --yes --max-cost 0.50 "Rename the photos here by the date they were taken"
  jarvis --yes --json - < goal.txt
  jarvis --flow buyer.ts "Plan the orders for March"

Exit codes: 0 done, 1 failed or gave up, 2 wrong usage or config, 3 stopped at a limit, 130 interrupted.`;

export function addGoal(program: Command): void {
  addRunFlags(program)
    .description("Plans a job, writes and runs the code for it, and keeps what worked as tested functions.")
    .argument("[goal...]", "what to do; - reads it from stdin")
    .addHelpText("after", EXAMPLES)
    .action(async (words: string[], flags: RunFlags) => {
      const goal = words.join(" ") === "-" ? decodeText(await buffer(process.stdin)) : words.join(" ");
      const [{ drive }, { loadFlow }, { run }] = await Promise.all([
        import("../drive.ts"),
        import("../load-flow.ts"),
        import("../../flows/run/run.ts"),
      ]);
      const { boss, protect } = await loadFlow(flags.flow);
      await drive(flags, (options) => run(boss, goal, { ...options, protect }));
    });
}
