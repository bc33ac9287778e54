import { type Command, InvalidArgumentError, Option } from "commander";
import { addCodeFlags, dollars } from "../run-flags.ts";

const EXAMPLES = `
Examples:
  jarvis jobs add spend --function spending --arg path='bank-{month}.csv' --set month=2026-03
  jarvis jobs run spend --set month=2026-04
  jarvis jobs schedule spend "0 8 1 * *" --set 'month={last_month}'

Exit codes of a run: 0 done, 4 held, 1 failed or unsent. A held or failed run writes and sends nothing.`;

const browse = () => import("../jobs/browse.ts");
const scheduling = () => import("../jobs/schedule.ts");
const ticking = () => import("../jobs/tick.ts");

export function addJobs(program: Command): void {
  const jobs = program
    .command("jobs")
    .description("repeat work with no model, and be told when not to trust the result")
    .option("--html <file>", "write one page for all jobs")
    .option("--json", "a JSON line for each job")
    .addHelpText("after", EXAMPLES)
    .allowExcessArguments()
    .action(async (flags, command: Command) => (await browse()).list(flags, command));
  const withValues = (command: Command) =>
    command.option(
      "--set <name=value>",
      "a value for {name} in the arguments, or a range such as 2026-01..2026-06",
      assignment,
    );
  const withRunning = (command: Command) =>
    withValues(command)
      .option("--at <time>", "count {today} and the like from this time, such as 2026-04-01")
      .option("--model <provider/name>", "the model, where one writes or mends the function")
      .option("--max-cost <usd>", "the most that the model may cost", dollars)
      .option("-y, --yes", "never wait for a person")
      .option("--json", "end with the outcome as a JSON line");

  const network = "let the function use the network anywhere, unchecked, and not only in sources and effects";
  addCodeFlags(withRunning(jobs.command("add <name>")), network)
    .description("make a job from a saved function or a finished run, and run it once")
    .option("--function <name>", "the saved function")
    .option("--arg <name=value>", "an argument of the function; may be repeated", assignment)
    .option("--from <run>", "the run's id; without --function, the default is the latest run in this folder")
    .option("--answer <template>", "the answer's words, such as 'Spent {total}'")
    .action(async (name, flags) => (await import("../jobs/add.ts")).add(name, flags));
  withRunning(jobs.command("run <name>"))
    .description("run a job, with its checks")
    .option("--accept", "this input is right: count the run, and compare later ones with it")
    .option("--repair", "if it is held or fails, have a model mend the function")
    .option("--dry-run", "show the result, the findings, the diff and what would be sent, and do none of it")
    .option("--redis <url>", "have `jarvis worker`s make the calls of a range")
    .option("--owed", "run each period that is missing, held or stale, oldest first")
    .action(async (name, flags) => (await import("../jobs/run.ts")).runNamed(name, flags));
  jobs
    .command("send <name>")
    .description("try again to send what is unsent")
    .option("--json", "a JSON line for each period")
    .action(async (name, flags) => (await import("../jobs/send.ts")).send(name, flags));
  jobs
    .command("deliver <name> <url>")
    .description("send each result to an address: email, Slack, Teams, Discord, or any other that Apprise takes")
    .option(
      "--attach <file>",
      "send this file too, such as report-{month}.xlsx; may be repeated",
      (file, earlier: string[] = []) => [...earlier, file],
    )
    .option("--subject <text>", "such as 'Spending in {month}'")
    .option("--off", "take the address away")
    .action(async (name, url, flags) => (await import("../jobs/deliver.ts")).deliver(name, url, flags));
  jobs
    .command("notify-test [name]")
    .description("send a test to each address of jarvis.notify and of the job, and say what came back")
    .action(async (name) => (await import("../jobs/deliver.ts")).notifyTest(name));
  withValues(jobs.command("forget <name>"))
    .description("take a period's example away, with what it taught the checks, or waive a period that is owed")
    .action(async (name, flags) => (await import("../jobs/forget.ts")).forget(name, flags));
  jobs
    .command("show <name>")
    .description("a job's periods, with their state, findings and results")
    .option("--html <file>", "write it as one page, with its state, files and figures")
    .option("--json", "a JSON line for each run")
    .action(async (name, flags) => (await browse()).show(name, flags));
  jobs
    .command("change <name> <words>")
    .description(
      "have a model change the job's function, and see what that does to each past period before you take it",
    )
    .option("--model <provider/name>", "the model that changes it")
    .option("--max-cost <usd>", "the most that the model may cost", dollars)
    .option("-y, --yes", "take the change without asking")
    .action(async (name, words, flags) => (await import("../jobs/change.ts")).change(name, words, flags));
  jobs
    .command("export <name> <dir>")
    .description("write the job as plain text, for git or a colleague")
    .option("--examples", "with its examples and answers, which hold your data")
    .action(async (name, dir, flags) => (await import("../jobs/hand-over.ts")).exportTo(name, dir, flags));
  jobs
    .command("import <dir>")
    .description("add or update a job from an export, after showing its code")
    .option("--folder <dir>", "where it is to work (default: this folder, or where it works now)")
    .option("--name <name>", "in place of the one that it was exported with")
    .option("--replace", "let it replace functions of yours that have the same names")
    .addOption(new Option("--sandbox <mode>", "off lets it run unconfined").choices(["auto", "on", "off"]))
    .option("-y, --yes", "do not ask")
    .action(async (dir, flags) => (await import("../jobs/hand-over.ts")).importFrom(dir, flags));
  jobs
    .command("edit <name>")
    .description("change its job.yaml in $EDITOR")
    .action(async (name) => (await import("../jobs/edit.ts")).edit(name));
  jobs
    .command("rm <name>")
    .description("delete a job with its history and examples; its function stays in the library")
    .option("-y, --yes", "do not ask")
    .action(async (name, flags) => (await import("../jobs/edit.ts")).remove(name, flags));
  withValues(jobs.command("schedule <name> [cron]"))
    .description('run a job at set times, such as "0 8 1 * *" for 08:00 on the first of each month')
    .option("--tz <zone>", "such as Europe/Berlin (default: this machine's)")
    .option("--ping <url>", "call this after each good run, for a service that notices silence")
    .option("--on-arrival", "have each tick run the files of {each:…} that are new")
    .option("--no-install", "leave it to you to have `jarvis jobs tick` called")
    .option("--off", "take the schedule away")
    .action(async (name, cron, flags) => (await scheduling()).schedule(name, cron, flags));
  jobs
    .command("tick")
    .description("run the jobs that are due, and end")
    .option("--now <time>", "as if it were this time, in ISO 8601")
    .option("--detach", "leave the work to a process of its own, and end at once")
    .option("--json", "a JSON line for each outcome")
    .action(async (flags) => (await ticking()).tickOnce(flags));
  jobs
    .command("watch")
    .description("stay, and run the jobs that are due each minute")
    .option("--json", "a JSON line for each outcome")
    .action(async (flags) => (await ticking()).watch(flags));
}

function assignment(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ""] = /^([\p{L}_][\p{L}\p{N}_]*)=(.*)$/su.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Give a name and a value, as in month=2026-04.");
  if (Object.hasOwn(earlier, name))
    throw new InvalidArgumentError(`${name} is given twice. For several periods give a range, as in 2026-04..2026-05.`);
  return { ...earlier, [name]: value };
}
