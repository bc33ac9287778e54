import { messageOf } from "../common/errors.ts";
import { isOverdue } from "./attention.ts";
import { type Latest, latestOf } from "./history.ts";
import { readJob } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { scheduleStateOf, stampOf } from "./schedule-state.ts";

/** A job as `jarvis jobs` lists it. */
export interface Overview {
  job: string;
  /** Of its latest run. */
  status: Latest["status"] | null;
  last: string | null;
  next: string | null;
  overdue: boolean;
  function?: string;
  schedule?: string;
  /** Why it cannot run. */
  problem?: string;
}

export async function overviewOf(folder: JobFolder): Promise<Overview> {
  const overview: Overview = { job: folder.name, status: null, last: null, next: null, overdue: false };
  try {
    const latest = latestOf(folder);
    Object.assign(overview, { status: latest?.status ?? null, last: latest?.at ?? null, overdue: isOverdue(folder) });
    const { function: name, schedule } = readJob(folder);
    if (!schedule) return { ...overview, function: name, overdue: false };
    const state = scheduleStateOf(folder);
    const known = state?.stamp === stampOf(folder) || overview.overdue ? state?.next : undefined;
    const next = known ?? new (await import("./calendar.ts")).Calendar(schedule).next(Date.now());
    return { ...overview, function: name, schedule: schedule.cron, next: new Date(next).toISOString() };
  } catch (error) {
    return { ...overview, problem: messageOf(error) };
  }
}
