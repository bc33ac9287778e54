// A tick reads only this module unless something is due, so it imports nothing that is slow to load.

import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { type JobFolder, jobsFolder, listJobs, readState, writeState } from "../definition/job-folder.ts";
import { Parcel } from "./deliveries.ts";

/** How far a job's schedule has been followed. Times are in epoch milliseconds. */
export interface ScheduleState {
  /** Of job.yaml as it was last read. While that stays the same, `next` holds. */
  stamp: string;
  /** The expression and zone. Absent for a job with no schedule. */
  calendar?: string;
  /** No time up to this one is still to be run. */
  last?: number;
  next?: number;
  /** Whether `last` came from --now, and so may lie in the future. */
  isSimulated?: boolean;
  /** The due time of a run that has begun and not ended. */
  running?: number;
  /** A run whose input has not come. It is not tried before `retryAt`, nor while the `awaited` files keep their stamps. */
  waiting?: { due: number; tries: number; retryAt?: number; awaited?: Record<string, string | null> };
  /** Whether each tick looks for new files. */
  onArrival?: boolean;
}

export function scheduleStateOf(job: JobFolder): ScheduleState | undefined {
  return readState(job.in("schedule.json"));
}

export function keepScheduleState(job: JobFolder, state: ScheduleState): void {
  writeState(job.in("schedule.json"), state);
}

export function stampOf(job: JobFolder): string {
  const facts = statSync(job.file, { throwIfNoEntry: false });
  return `${facts?.size} ${facts?.mtimeMs} ${facts?.ino}`;
}

/** The jobs that are due at `now`, or that must be looked at to tell. */
export function jobsToLookAt(home: string, now: number, isSimulated: boolean): JobFolder[] {
  return listJobs(home).filter((job) => {
    try {
      const state = scheduleStateOf(job);
      if (Parcel.all(job, ["queued"]).length > 0) return true;
      if (state?.stamp !== stampOf(job) || state.running || state.waiting || state.onArrival) return true;
      return (state.next ?? Infinity) <= now || Boolean(state.isSimulated && !isSimulated);
    } catch {
      return true;
    }
  });
}

/** Notices that have yet to be delivered. */
export function outboxOf(home: string): string {
  return join(jobsFolder(home), ".outbox");
}

export function hasWaitingNotices(home: string): boolean {
  return (ifPresent(() => readdirSync(outboxOf(home)))?.length ?? 0) > 0;
}

export function noteTick(home: string): void {
  ifPresent(() => writeFileSync(join(jobsFolder(home), ".tick"), "The time of this file is that of the last tick.\n"));
}

export function lastTick(home: string): number | undefined {
  return statSync(join(jobsFolder(home), ".tick"), { throwIfNoEntry: false })?.mtimeMs;
}
