import { literally } from "../../jobs/definition/arguments.ts";
import type { Job } from "../../jobs/definition/job-file.ts";
import type { JobFolder } from "../../jobs/definition/job-folder.ts";
import { pickingArguments, type Trigger } from "../../jobs/definition/period.ts";
import { describePeriod, type JobOutcome } from "../../jobs/outcome.ts";
import type { Entry } from "../../jobs/store/entry.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { isOwed, type PeriodState, periodStates, triggerOf } from "../../jobs/store/periods.ts";
import type { NextStep } from "../../ui/report/jobs/story.ts";
import { commandOf, type JobFlags, some, tell } from "./telling.ts";

const UNSETTLED = ["conflict", "unsure", "max_cost", "attachment"];
const NOT_THE_FUNCTION = [...UNSETTLED, "no_examples", "resend", "stale"];

export function tellWhatNext(outcome: JobOutcome, flags: JobFlags): void {
  for (const { purpose, command } of waysOn(outcome.job, outcome, flags)) tell(`${purpose}: ${command}`);
}

/** The commands that settle a period, for one who no longer has at hand what was typed. */
export function stepsFor(name: string, job: Job, each: PeriodState, isUndelivered: boolean): NextStep[] {
  const { state, trouble } = each;
  const flags = flagsFor(job, each);
  const isToRun = isOwed(each) || state === "failed" || state === "undone";
  const again = { purpose: each.runs.length > 0 ? "To run it again" : "To run it", command: runCommand(name, flags) };
  return [
    ...(isToRun ? [...(trouble ? waysOn(name, trouble, flags) : []), again] : []),
    ...(state === "unsent" || isUndelivered
      ? [{ purpose: "To send the rest", command: commandOf(["send", name]) }]
      : []),
  ];
}

function waysOn(job: string, { status, findings }: Pick<Entry, "status" | "findings">, flags: JobFlags): NextStep[] {
  const has = (kinds: string[]) => findings.some(({ kind }) => kinds.includes(kind));
  const isInCode = has(["network"]) || findings.some(({ message }) => /^[\w.]+(Error|Exception)\b/.test(message));
  const accept = { purpose: "If this is right", command: runCommand(job, flags, "--accept") };
  const repair = { purpose: "To have a model mend the function", command: runCommand(job, flags, "--repair") };
  return [
    ...(status === "held" && !has(UNSETTLED) ? [accept] : []),
    ...((status === "held" ? !has(NOT_THE_FUNCTION) : isInCode) ? [repair] : []),
  ];
}

function runCommand(job: string, { set, at }: JobFlags, ...more: string[]): string {
  return commandOf(["run", job, ...(at ? ["--at", at] : []), ...more], set);
}

/** They name this period and no other. A bare --accept would take every file that is held. */
function flagsFor(job: Job, each: PeriodState): JobFlags {
  const { set = {}, at, time, file } = triggerOf(each);
  const picking = file ? pickingArguments(job)[0] : undefined;
  const isDated = Object.keys(each.period).some((name) => name !== "file" && !(name in set));
  return {
    set: picking && file ? { ...set, [picking]: literally(file) } : set,
    at: time ?? (isDated ? at?.toISOString() : undefined),
  };
}

/** Ends a series of periods. `set` is what was typed, which may hold a range. */
export function tellSummary(job: string, outcomes: JobOutcome[], left: Trigger[], set: JobFlags["set"] = {}): void {
  const statuses = [...new Set(outcomes.map(({ status }) => status))];
  const counts = statuses.map((status) => {
    const periods = outcomes.filter((each) => each.status === status).map(({ period }) => describePeriod(period));
    return `${periods.length} ${status}${status === "done" ? "" : ` (${some(periods, 6)})`}`;
  });
  tell(`${[...counts, ...(left.length > 0 ? [`${left.length} not run`] : [])].join(", ")}.`);
  const troubled = outcomes.filter(({ status }) => status === "held" || status === "failed");
  const name = Object.keys(set).find((each) => set[each]?.includes(".."));
  const first =
    name && left.length > 0
      ? troubled.at(-1) === outcomes.at(-1)
        ? troubled.at(-1)?.period
        : left[0]?.set
      : undefined;
  const rest =
    first && name && commandOf(["run", job], { ...set, [name]: `${first[name]}..${left.at(-1)?.set?.[name]}` });
  if (troubled.length + left.length > 0) tell(`For what is left: ${rest || commandOf(["run", job, "--owed"])}`);
}

export function tellOwed(folder: JobFolder, job: Job): void {
  for (const line of owedLines(folder.name, periodStates(job, readHistory(folder)))) tell(line);
}

/** What the job owes, with the commands that settle it. */
export function owedLines(job: string, periods: PeriodState[]): string[] {
  const named = (each: PeriodState[]) =>
    some(
      each.map(({ period, state }) => `${describePeriod(period)} (${state})`),
      8,
    );
  const [owed, unsent] = [periods.filter(isOwed), periods.filter(({ state }) => state === "unsent")];
  return [
    ...(owed.length > 0
      ? [`Owed: ${named(owed)}`, `To run ${owed.length > 1 ? "them" : "it"}: ${commandOf(["run", job, "--owed"])}`]
      : []),
    ...(unsent.length > 0
      ? [`Unsent: ${some(unsent.map(({ period }) => describePeriod(period)))}`, `To send: ${commandOf(["send", job])}`]
      : []),
  ];
}
