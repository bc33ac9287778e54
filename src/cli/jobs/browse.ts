import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { didYouMean } from "../../common/nearest.ts";
import { safeText } from "../../common/safe-text.ts";
import { schedulingTroubles } from "../../jobs/attention.ts";
import { readJob } from "../../jobs/definition/job-file.ts";
import { findJob, type JobFolder, listJobs } from "../../jobs/definition/job-folder.ts";
import { describeDelivery, describeFinding, describePeriod } from "../../jobs/outcome.ts";
import { libraryOf, type Overview, overviewOf } from "../../jobs/overview.ts";
import { correctedPeriods } from "../../jobs/store/corrections.ts";
import type { Entry } from "../../jobs/store/entry.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { byPeriod, examplesOf, type PeriodState } from "../../jobs/store/periods.ts";
import { relaxedBy } from "../../jobs/store/relaxed.ts";
import { formatTime } from "../../ui/format.ts";
import { jsonLine } from "../../ui/json-view.ts";
import { checkPageName } from "../save-page.ts";
import { owedLines } from "./next-steps.ts";
import { costOf, some, summaryOf, tell } from "./telling.ts";

const MOST_PERIODS_SHOWN = 30;
const MOST_RUNS_SHOWN = 5;

export async function list({ html, json }: { html?: string; json?: boolean }, command: Command): Promise<void> {
  const [word] = command.args;
  const names = command.commands.map((each) => each.name());
  if (word && !["list", "ls"].includes(word))
    throw new UsageError(`jobs has no command "${word}".${didYouMean(word, names) || ` It has ${names.join(", ")}.`}`);
  const home = jarvisHome(process.env);
  if (html !== undefined) {
    checkPageName(html, "jarvis jobs");
    return (await import("./page/write.ts")).writeJobsPage(html, home);
  }
  if (!json) return console.log(safeText((await jobLines(home)).join("\n")));
  for (const folder of listJobs(home)) console.log(jsonLine({ ...(await overviewOf(folder)), periods: undefined }));
  for (const trouble of schedulingTroubles(home)) tell(trouble);
}

/** A line for each job, and for each trouble with the scheduling. */
export async function jobLines(home: string): Promise<string[]> {
  const jobs = await Promise.all(listJobs(home).map(overviewOf));
  if (jobs.length === 0) return ["No job yet. `jarvis jobs add NAME` makes one from the latest run in this folder."];
  const width = Math.max(...jobs.map(({ job }) => job.length));
  return [...jobs.map((each) => `${each.job.padEnd(width)}  ${stateOf(each)}`), ...schedulingTroubles(home)];
}

function stateOf({ status, last, next, overdue, problem, on_arrival, owed = [], unchecked }: Overview): string {
  const timed = next ? `${overdue ? "overdue since" : "next"} ${formatTime(next)}` : undefined;
  const coming = [timed, on_arrival && "on arrival"].filter(Boolean).join(", ") || "no schedule";
  const remarks = [
    problem ? `cannot run: ${problem}` : coming,
    owed.length > 0 &&
      `owes ${some(
        owed.map(({ period, state }) => `${describePeriod(period)} (${state})`),
        3,
      )}`,
    unchecked && "unchecked: network is true",
  ];
  return [(status ?? "-").padEnd(6), last ? formatTime(last) : "never run", ...remarks.filter(Boolean)].join("  ");
}

export async function show(name: string, { html, json }: { html?: string; json?: boolean }): Promise<void> {
  if (html !== undefined) checkPageName(html, `jarvis jobs show ${name}`);
  const folder = findJob(jarvisHome(process.env), name);
  if (html !== undefined) return (await import("./page/write.ts")).writeJobPage(html, folder);
  const [{ periods, ...overview }, history] = [await overviewOf(folder), readHistory(folder)];
  const runs = byPeriod(history).flatMap(({ runs }) => runs);
  if (json) {
    const states = new Map(periods.map(({ key, state, current }) => [key, { state, current }]));
    for (const {
      id,
      key,
      example,
      inputs,
      readsOwn,
      hasConnected,
      isScheduled,
      isUndone,
      isOutdated,
      rightFor,
      skipped,
      ...run
    } of runs) {
      const { state, current } = states.get(key) ?? {};
      console.log(jsonLine({ ...run, state, current: current?.id === id, undone: isUndone }));
    }
    return;
  }
  const examples = examplesOf(folder, history).map(({ run }) => run);
  const hidden = periods.length - MOST_PERIODS_SHOWN;
  const lines = [
    `${name}  ${stateOf({ ...overview, owed: [] })}`,
    `Function: ${overview.function ?? "?"}. Examples kept: ${examples.length}. Settings: ${folder.file}`,
    "",
    ...(hidden > 0 ? [`(${hidden} earlier periods are in --html and --json)`] : []),
    ...periods.slice(-MOST_PERIODS_SHOWN).flatMap(linesOf),
    ...relaxedLines(name, examples),
    ...["", ...owedLines(name, periods)].filter((_, __, all) => all.length > 1),
    ...(await correctionLines(folder, history)),
  ];
  console.log(safeText(lines.join("\n")));
}

function relaxedLines(name: string, examples: Entry[]): string[] {
  const lines = relaxedBy(examples).map(
    ({ run, finding }) => `  ${finding.kind}, by ${describePeriod(run.period)}: ${describeFinding(finding)}`,
  );
  const head = `Accepting has relaxed these rules, so the like will pass. \`jarvis jobs forget ${name}\` takes a period's back.`;
  return lines.length > 0 ? ["", head, ...lines] : [];
}

async function correctionLines(folder: JobFolder, history: Entry[]): Promise<string[]> {
  try {
    const periods = await correctedPeriods(folder, history, await libraryOf(folder, readJob(folder)));
    const lines = periods.map(({ period, changes }) => `  ${describePeriod(period)}  ${some(changes, 3)}`);
    return lines.length > 0
      ? ["", "Corrected answers would change these periods, if you run them again:", ...lines]
      : [];
  } catch (error) {
    if (error instanceof UsageError) return ["", error.message];
    throw error;
  }
}

/** A period's state and result. Its runs follow, where there is more to tell. */
function linesOf({ period, state, cause, current, runs }: PeriodState): string[] {
  const remarks = [current?.how, current && summaryOf({ ...current, findings: [] }, 200), cause && `(${cause})`];
  const head = [describePeriod(period), state.padEnd(7), ...remarks.filter(Boolean)].join("  ").trimEnd();
  const [only] = runs.length === 1 ? runs : [];
  const details = only
    ? detailsOf(only)
    : runs.slice(-MOST_RUNS_SHOWN).flatMap((run) => [runLine(run), ...detailsOf(run).map((line) => `  ${line}`)]);
  return [head, ...details.map((line) => `    ${line}`)];
}

function runLine({ at, status, how, isUndone, answer }: Entry): string {
  return [formatTime(at), status, how, isUndone && "undone", summaryOf({ answer, findings: [] }, 120)]
    .filter(Boolean)
    .join("  ");
}

function detailsOf({ findings, missed, effects = [], deliveries = [], usage }: Entry): string[] {
  const states = { sent: "sent", tried: "may have gone", queued: "not sent" };
  return [
    ...(missed ? [`after ${missed} missed`] : []),
    ...findings.map(describeFinding),
    ...deliveries.map(describeDelivery),
    ...(usage ? [`judged new items ${costOf(usage)}`] : []),
    ...effects
      .slice(0, MOST_RUNS_SHOWN)
      .map(({ state, summary }) => `${states[state]}: ${summaryOf({ answer: summary, findings: [] }, 160)}`),
  ];
}
