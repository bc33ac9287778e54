import { buffer } from "node:stream/consumers";
import { isatty } from "node:tty";
import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { didYouMean } from "../../common/nearest.ts";
import { decodeOrRefuse } from "../../common/text-file.ts";
import type { RunEvent, RunResult } from "../../flows/events.ts";
import { PLAN_DECLINED } from "../../flows/stop.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Terminal } from "../../ui/terminal/terminal.ts";
import { JobOffer, tellOfJobTroubles } from "../job-hints.ts";
import { withLocalOffer } from "../offer-local.ts";
import { addRunFlags, type RunFlags } from "../run-flags.ts";

const EXAMPLES = `
Examples:
  jarvis demo
  jarvis "Total my spending in bank-2026-03.csv. I need this every month."
  jarvis jobs add spend
  jarvis jobs run spend --set month=2026-04
  jarvis --yes --max-cost 0.50 "Rename the photos here by the date they were taken"
  jarvis --yes --json - < goal.txt
  jarvis --flow buyer.ts "Plan the orders for March"

Exit codes: 0 done, 1 failed or gave up, 2 wrong usage or config, 3 stopped at a limit, 4 a job is held, 130 interrupted.`;

export function addGoal(program: Command): void {
  addRunFlags(program)
    .description("Plans work, writes and runs the code for it, and repeats it later with no model and with checks.")
    .argument("[goal...]", "what to do; - reads it from stdin, and none opens a prompt")
    .addHelpText("after", EXAMPLES)
    .action(async (words: string[], flags: RunFlags) => {
      const { canDraw } = await import("../drive.ts");
      const goal = words.join(" ");
      refuseMistypedCommand(goal, program);
      if (isatty(0) && isatty(2)) await tellOfJobTroubles();
      if (words.length === 0 && canDraw(flags)) await promptForGoals(flags);
      else await pursue(goal === "-" ? decodeOrRefuse(await buffer(process.stdin), "The goal") : goal, flags);
    });
}

/** A slip of the fingers must not start a run that costs money. */
function refuseMistypedCommand(goal: string, program: Command): void {
  const hint =
    /^[a-z]{4,}$/.test(goal) &&
    didYouMean(
      goal,
      program.commands.map((command) => command.name()),
    );
  if (hint) throw new UsageError(`"${goal}" is not a command.${hint} If it is your goal, say it in more words.`);
}

/** One run after another, until the user leaves. */
async function promptForGoals(flags: RunFlags): Promise<void> {
  const [{ Terminal }, { promptForGoal }] = await Promise.all([
    import("../../ui/terminal/terminal.ts"),
    import("../../ui/terminal/goal-prompt.ts"),
  ]);
  const terminal = new Terminal();
  try {
    for (;;) {
      const goal = await promptForGoal(terminal, jarvisHome(process.env));
      if (!goal || /^(exit|quit)$/i.test(goal.trim())) return;
      const { status, summary } = await pursue(goal, flags, terminal);
      if (status === "interrupted" && summary !== PLAN_DECLINED) return;
    }
  } finally {
    terminal.close();
  }
}

async function pursue(goal: string, flags: RunFlags, terminal?: Terminal): Promise<RunResult> {
  const { driveOnceLoaded } = await import("../drive.ts");
  const offer = new JobOffer(goal);
  const load = async () => {
    const [{ loadFlow }, { run }] = await Promise.all([import("../load-flow.ts"), import("../../run/run.ts")]);
    const { boss, flowFiles } = await loadFlow(flags);
    return (options: RunOptions) => {
      const onEvent = (event: RunEvent) => {
        offer.apply(event);
        options.onEvent?.(event);
      };
      return run(boss, goal, { ...options, flowFiles, onEvent });
    };
  };
  const result = await withLocalOffer(flags, (chosen) => driveOnceLoaded(chosen, load, terminal));
  if (!flags.json) offer.tell();
  return result;
}
