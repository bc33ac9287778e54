import { join, resolve } from "node:path";
import { messageOf } from "../common/errors.ts";
import { readConfig } from "../run/config.ts";
import { isOverdue } from "./attention.ts";
import { Calendar } from "./definition/calendar.ts";
import { editedCode } from "./definition/job-code.ts";
import { type Job, readJob } from "./definition/job-file.ts";
import type { JobFolder } from "./definition/job-folder.ts";
import type { JobOutcome } from "./outcome.ts";
import { undelivered } from "./store/deliveries.ts";
import { readHistory } from "./store/history.ts";
import { isOwed, type PeriodState, periodStates } from "./store/periods.ts";
import { scheduleStateOf, stampOf } from "./store/schedule-state.ts";
import { statusOf } from "./store/standing.ts";
import { summaryOf } from "./store/summary.ts";

/** A job as `jarvis jobs` lists it. */
export interface Overview {
  job: string;
  /** That of its worst period, or else of its latest run. */
  status: string | null;
  last: string | null;
  next: string | null;
  overdue: boolean;
  function?: string;
  schedule?: string;
  on_arrival?: boolean;
  /** The periods that are missing, held or stale, and those that have not sent all that they should. */
  owed?: { period: JobOutcome["period"]; state: string }[];
  undelivered?: ReturnType<typeof undelivered>;
  /** With `network: true`, what it fetches is not checked and what it sends is not held back. */
  unchecked?: boolean;
  /** Why it cannot run. */
  problem?: string;
}

export async function overviewOf(folder: JobFolder): Promise<Overview & { periods: PeriodState[] }> {
  const overview: Overview = { job: folder.name, status: null, last: null, next: null, overdue: false };
  try {
    const summary = summaryOf(folder);
    Object.assign(overview, { status: summary?.status ?? null, last: summary?.at ?? null, overdue: isOverdue(folder) });
    const job = readJob(folder);
    const history = readHistory(folder);
    const periods = periodStates(job, history, editedCode(folder, job.function, await libraryOf(folder, job)));
    const owed = periods.filter((each) => isOwed(each) || each.state === "unsent");
    return {
      ...overview,
      ...{ function: job.function, on_arrival: job.on_arrival, unchecked: job.network === true, periods },
      status: statusOf(history, periods) ?? null,
      last: history.at(-1)?.at ?? null,
      owed: owed.map(({ period, state }) => ({ period, state })),
      undelivered: job.deliver && undelivered(folder),
      ...timesOf(folder, job, overview.overdue),
    };
  } catch (error) {
    return { ...overview, periods: [], problem: messageOf(error) };
  }
}

function timesOf(folder: JobFolder, { schedule }: Job, isLate: boolean): Partial<Overview> {
  if (!schedule) return { overdue: false };
  const state = scheduleStateOf(folder);
  const known = state?.stamp === stampOf(folder) || isLate ? state?.next : undefined;
  return { schedule: schedule.cron, next: new Date(known ?? new Calendar(schedule).next(Date.now())).toISOString() };
}

export async function libraryOf({ home }: JobFolder, job: Job): Promise<string> {
  return resolve(
    job.library ?? (await readConfig(home, process.env, job.config)).jarvis.library ?? join(home, "library"),
  );
}
