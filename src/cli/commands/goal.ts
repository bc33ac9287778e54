import { existsSync, rmSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { isatty } from "node:tty";
import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { decodeOrRefuse } from "../../common/text-file.ts";
import { tellOfJobTroubles } from "../job-hints.ts";
import { addRunFlags, type RunFlags } from "../run-flags.ts";
import { refuseMistypedCommand } from "../talk/typed-command.ts";

const EXAMPLES = `
Examples:
  jarvis demo
  jarvis "Total my spending in bank-2026-03.csv. I need this every month."
  jarvis -c "Now by category"
  jarvis jobs add spend
  jarvis jobs run spend --set month=2026-04
  cat sales.csv | jarvis --stdin "Total the amounts"
  jarvis --yes --max-cost 0.50 "Rename the photos here by the date they were taken"
  jarvis --yes --json - < goal.txt
  jarvis --flow buyer.ts "Plan the orders for March"

Exit codes: 0 done, 1 failed or gave up, 2 wrong usage or config, 3 stopped at a limit, 4 a job is held, 130 interrupted.`;

const UNREAD = "What is piped in is not read. To give it to the run, add --stdin.";

interface GoalFlags extends RunFlags {
  continue?: boolean;
  stdin?: boolean;
}

export function addGoal(program: Command): void {
  program
    .option("-c, --continue", "follow the latest run in this folder, with its answers and variables")
    .option("--stdin", "read what is piped in into a file, which the goal then names");
  addRunFlags(program)
    .description("Plans work, writes and runs the code for it, and repeats it later with no model and with checks.")
    .argument("[goal...]", "what to do; - reads it from stdin, and none opens a prompt")
    .addHelpText("after", EXAMPLES)
    .action(async (words: string[], { continue: continues, stdin, ...flags }: GoalFlags) => {
      const goal = words.join(" ");
      refuseMistypedCommand(goal, program);
      refuseUnprotectedList(words, flags);
      const follows = continues ? await runToContinue() : undefined;
      if (stdin) return pursueWithStdin(goal, flags, follows);
      if (isatty(0) && isatty(2)) await tellOfJobTroubles();
      if (words.length === 0 && (await canPrompt(flags)))
        return (await import("../talk/converse.ts")).converse(flags, program, follows);
      if (goal !== "-") return pursueWithoutStdin(goal, flags, follows);
      const given = decodeOrRefuse(await buffer(process.stdin), "The goal");
      await (await import("../talk/pursue.ts")).pursue(given, flags, { follows });
    });
}

/** The shell turns `--protect *.csv` into one path for the flag, and others that would pass for words of the goal. */
function refuseUnprotectedList(words: string[], { protect = [] }: RunFlags): void {
  const follows = (word: string, path: string) =>
    process.argv.some((arg, index) => arg === path && process.argv[index + 1] === word);
  const stray = words
    .filter((word) => !protect.includes(word))
    .find((word) => protect.some((path) => follows(word, path)) && existsSync(word));
  if (stray) {
    throw new UsageError(
      `--protect takes one path, so ${stray} would not be protected. Give the flag before each, or put the goal in quotes.`,
    );
  }
}

async function canPrompt(flags: RunFlags): Promise<boolean> {
  const isDumb = isatty(0) && isatty(1) && !flags.json && process.env.TERM === "dumb";
  return isDumb || (await import("../drive.ts")).canDraw(flags);
}

async function runToContinue(): Promise<string> {
  const latest = (await import("../../run/follow.ts")).latestGoal(jarvisHome(process.env), process.cwd());
  if (!latest) throw new UsageError("No run was made in this folder, so there is none to continue. Drop -c.");
  return latest.id;
}

async function pursueWithStdin(goal: string, flags: RunFlags, follows?: string): Promise<void> {
  if (!goal.trim() || goal === "-")
    throw new UsageError('With --stdin, give the goal in words, as in: cat x.csv | jarvis --stdin "Total it".');
  const [{ keepStdin }, { newRunId, RunFolder }] = await Promise.all([
    import("../piped-input.ts"),
    import("../../memory/run-folder.ts"),
  ]);
  const home = jarvisHome(process.env);
  const run = new RunFolder(home, newRunId());
  try {
    const input = await keepStdin(home, run);
    if (isatty(0)) await tellOfJobTroubles();
    await (await import("../talk/pursue.ts")).pursue(`${goal}\n\n${input}`, flags, { follows, id: run.id });
  } finally {
    if (!existsSync(run.journal)) rmSync(run.path, { recursive: true, force: true });
  }
}

/** A refusal stays one line, so the hint joins it where the pipe is the likely cause. */
async function pursueWithoutStdin(goal: string, flags: RunFlags, follows?: string): Promise<void> {
  const [{ pursue }, { NoTerminalError }] = await Promise.all([import("../talk/pursue.ts"), import("../drive.ts")]);
  const stdin = isatty(0) ? "none" : (await import("../piped-input.ts")).kindOfStdin();
  try {
    await pursue(goal, flags, {
      follows,
      onStart: () => stdin === "piped" && console.error(UNREAD),
      // Node gives every child a socket, mostly with nothing in it, so there the hint must not crowd an error.
      onEnd: () => stdin === "socket" && console.error(UNREAD),
    });
  } catch (error) {
    const isForThePipe = error instanceof NoTerminalError || (error instanceof UsageError && !goal);
    throw stdin !== "none" && isForThePipe ? new UsageError(`${error.message} ${UNREAD}`) : error;
  }
}
