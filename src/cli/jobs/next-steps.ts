import type { Job } from "../../jobs/definition/job-file.ts";
import type { JobFolder } from "../../jobs/definition/job-folder.ts";
import type { Trigger } from "../../jobs/definition/period.ts";
import { describePeriod, type JobOutcome } from "../../jobs/outcome.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { isOwed, type PeriodState, periodStates } from "../../jobs/store/periods.ts";
import { commandOf, type JobFlags, some, tell } from "./telling.ts";

const UNSETTLED = ["conflict", "unsure", "attachment"];
const NOT_THE_FUNCTION = [...UNSETTLED, "no_examples", "resend", "stale"];

export function tellWhatNext({ job, status, findings }: JobOutcome, { set, at }: JobFlags): void {
  const command = (flag: string) => commandOf(["run", job, ...(at ? ["--at", at] : []), flag], set);
  const has = (kinds: string[]) => findings.some(({ kind }) => kinds.includes(kind));
  if (status === "held" && !has(UNSETTLED)) tell(`If this is right: ${command("--accept")}`);
  const isInCode = has(["network"]) || findings.some(({ message }) => /^[\w.]+(Error|Exception)\b/.test(message));
  if (status === "held" ? !has(NOT_THE_FUNCTION) : isInCode)
    tell(`To have a model mend the function: ${command("--repair")}`);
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
