import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { didYouMean } from "../../common/nearest.ts";
import { safeText } from "../../common/safe-text.ts";
import { schedulingTroubles } from "../../jobs/attention.ts";
import { examplesOf } from "../../jobs/examples.ts";
import { type HistoryEntry, readHistory } from "../../jobs/history.ts";
import { findJob, listJobs } from "../../jobs/job-folder.ts";
import { describeFinding } from "../../jobs/outcome.ts";
import { type Overview, overviewOf } from "../../jobs/overview.ts";
import { formatTime } from "../../ui/format.ts";
import { jsonLine } from "../../ui/json-view.ts";
import { savePage } from "../save-page.ts";
import { summaryOf, tell } from "./telling.ts";

const MOST_RUNS_SHOWN = 30;

export async function list({ json }: { json?: boolean }, command: Command): Promise<void> {
  const [word] = command.args;
  const names = command.commands.map((each) => each.name());
  if (word && !["list", "ls"].includes(word))
    throw new UsageError(`jobs has no command "${word}".${didYouMean(word, names) || ` It has ${names.join(", ")}.`}`);
  const home = jarvisHome(process.env);
  if (!json) return console.log(safeText((await jobLines(home)).join("\n")));
  for (const folder of listJobs(home)) console.log(jsonLine(await overviewOf(folder)));
  for (const trouble of schedulingTroubles(home)) tell(trouble);
}

/** A line for each job, and for each trouble with the scheduling. */
export async function jobLines(home: string): Promise<string[]> {
  const jobs = await Promise.all(listJobs(home).map(overviewOf));
  if (jobs.length === 0) return ["No job yet. `jarvis jobs add NAME` makes one from the latest run in this folder."];
  const width = Math.max(...jobs.map(({ job }) => job.length));
  return [...jobs.map((each) => `${each.job.padEnd(width)}  ${stateOf(each)}`), ...schedulingTroubles(home)];
}

function stateOf({ status, last, next, overdue, problem }: Overview): string {
  const coming = next ? `${overdue ? "overdue since" : "next"} ${formatTime(next)}` : "no schedule";
  return `${(status ?? "-").padEnd(6)}  ${last ? formatTime(last) : "never run"}  ${problem ? `cannot run: ${problem}` : coming}`;
}

export async function show(name: string, { html, json }: { html?: string; json?: boolean }): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  const [overview, history] = [await overviewOf(folder), readHistory(folder)];
  if (html !== undefined) {
    const { jobPage } = await import("../../ui/report/job-page.ts");
    return savePage(html, jobPage({ name, facts: stateOf(overview), runs: history }));
  }
  if (json) return void history.forEach((entry) => void console.log(jsonLine(entry)));
  const earlier =
    history.length > MOST_RUNS_SHOWN
      ? [`(${history.length - MOST_RUNS_SHOWN} earlier runs are in --html and --json)`]
      : [];
  const lines = [
    `${name}  ${stateOf(overview)}`,
    `Function: ${overview.function ?? "?"}. Examples kept: ${examplesOf(folder).length}. Settings: ${folder.file}`,
    "",
    ...earlier,
    ...history.slice(-MOST_RUNS_SHOWN).flatMap(linesOf),
  ];
  console.log(safeText(lines.join("\n")));
}

function linesOf({ at, due, status, values, missed, how, answer, findings }: HistoryEntry): string[] {
  const set = Object.entries(values).map(([name, value]) => `${name}=${value}`);
  const remarks = [
    ...set,
    how,
    missed ? `after ${missed} missed` : undefined,
    summaryOf({ answer, findings: [] }, 200),
  ];
  const head = [formatTime(due ?? at), status.padEnd(6), ...remarks.filter(Boolean)].join("  ");
  return [head, ...findings.map((each) => `    ${describeFinding(each)}`)];
}
