import { Command, CommanderError, Help } from "commander";
import { packageVersion } from "../common/assets.ts";
import { errorCode, messageOf, UsageError } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import { safeText } from "../common/safe-text.ts";
import { hasUnfinishedCommit } from "../jobs/store/summary.ts";
import { addAcp } from "./commands/acp.ts";
import { addAnswers } from "./commands/answers.ts";
import { addBatch } from "./commands/batch.ts";
import { addCompletion } from "./commands/completion.ts";
import { addDemo } from "./commands/demo.ts";
import { addDiff } from "./commands/diff.ts";
import { addDoctor } from "./commands/doctor.ts";
import { addGoal } from "./commands/goal.ts";
import { addJobs } from "./commands/jobs.ts";
import { addLib } from "./commands/lib.ts";
import { addMcp } from "./commands/mcp.ts";
import { addModels } from "./commands/models.ts";
import { addPrune } from "./commands/prune.ts";
import { addExport, addLearn, addReplay } from "./commands/repeat.ts";
import { addResume } from "./commands/resume.ts";
import { addRuns } from "./commands/runs.ts";
import { addServe } from "./commands/serve.ts";
import { addShow } from "./commands/show.ts";
import { addUndo } from "./commands/undo.ts";
import { addWorker } from "./commands/worker.ts";
import { takeEarlyFlags } from "./early-flags.ts";
import { EXIT } from "./exit-codes.ts";

/** By what people come to do. Each adds itself, and imports what it needs only when it runs, which keeps start-up short. */
const COMMANDS = {
  "Get started:": [addDemo, addDoctor, addCompletion],
  "Repeat work with no model:": [addJobs, addLib, addAnswers, addReplay],
  "Look at a run, take it back or go on:": [addShow, addDiff, addUndo, addResume, addRuns],
  "Keep or clear up runs:": [addLearn, addExport, addPrune],
  "Do many tasks:": [addBatch, addWorker],
  "Connect other tools:": [addMcp, addAcp, addModels, addServe],
};

export async function main(args: string[]): Promise<void> {
  const program = new Command("jarvis").version(packageVersion()).enablePositionalOptions().exitOverride();
  addGoal(program);
  for (const [heading, group] of Object.entries(COMMANDS)) for (const add of group) add(program.commandsGroup(heading));
  program.configureHelp({ formatHelp: withOptionsLast });
  program
    .commandsGroup("More:")
    .helpCommand(true)
    .hook("preAction", (_, command) => takeEarlyFlags(command))
    .hook("preAction", finishKilledCommit);
  // A reader that leaves early, as `head` does, is no fault of the run.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", ignoreClosedReader);
  // Past a file size limit, a write then fails with an error that we can explain, and the process lives.
  process.on("SIGXFSZ", () => {});
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    process.exitCode = report(error);
  }
}

/** Whatever the command, it must not meet half of a job's files. */
async function finishKilledCommit(): Promise<void> {
  const home = jarvisHome(process.env);
  if (!hasUnfinishedCommit(home)) return;
  const warn = (message: string) => console.error(safeText(message));
  await (await import("../jobs/commit/finish.ts")).recoverCommit(home, warn).catch((error) => warn(messageOf(error)));
}

/** A newcomer looks for a command before a flag. */
function withOptionsLast(command: Command, helper: Help): string {
  const sections = Help.prototype.formatHelp.call(helper, command, helper).trimEnd().split("\n\n");
  const rank = (section: string) => Number(section.startsWith("Options:"));
  return `${sections.toSorted((a, b) => rank(a) - rank(b)).join("\n\n")}\n`;
}

function ignoreClosedReader(error: Error): void {
  if (errorCode(error) !== "EPIPE" && errorCode(error) !== "EIO") throw error;
}

/** Only our own bugs print a stack trace. */
function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  const isSystemFault = error instanceof Error && "syscall" in error;
  if (error instanceof UsageError || isSystemFault) console.error(`jarvis: ${safeText(error.message)}`);
  else console.error(error);
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}
