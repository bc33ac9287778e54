import { messageOf } from "../common/errors.ts";
import { tryLock } from "../common/lock.ts";
import { Calendar } from "./calendar.ts";
import { addToHistory } from "./history.ts";
import { type Job, readJob } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { tellOf } from "./notify.ts";
import { sendNotices } from "./outbox.ts";
import { finding, type JobOutcome, outcomeOf } from "./outcome.ts";
import { type Occasion, runLocked } from "./run-job.ts";
import { keepScheduleState, type ScheduleState, scheduleStateOf, stampOf } from "./schedule-state.ts";

export interface Ticking {
  now: number;
  isSimulated: boolean;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  onOutcome(outcome: JobOutcome, missed: number): void;
  onWarning(message: string): void;
  /** In place of running the job. */
  run?(folder: JobFolder, occasion: Occasion): Promise<JobOutcome>;
}

/** Runs what is due among these jobs, all at once, so that none holds up another. */
export async function tick(home: string, jobs: JobFolder[], ticking: Ticking): Promise<void> {
  const { env, onWarning } = ticking;
  const look = async (folder: JobFolder) => {
    // One that is running now is still due at the next tick.
    const lock = tryLock(folder.lock);
    try {
      if (lock) await follow(folder, ticking);
    } catch (error) {
      onWarning(`${folder.name}: ${messageOf(error)}`);
    } finally {
      lock?.release();
    }
  };
  await Promise.all([sendNotices(home, env, onWarning), ...jobs.map(look)]);
}

/** Starts a schedule afresh, so that no time before `now` is due. */
export function startSchedule(folder: JobFolder, { schedule }: Job, now: number): ScheduleState {
  const times = schedule && { calendar: calendarOf(schedule), last: now, next: new Calendar(schedule).next(now) };
  const state = { stamp: stampOf(folder), ...times };
  keepScheduleState(folder, state);
  return state;
}

async function follow(folder: JobFolder, ticking: Ticking): Promise<void> {
  const { now, isSimulated, env, signal, onWarning, run = runLocked } = ticking;
  const stamp = stampOf(folder);
  let state = scheduleStateOf(folder);
  if (state?.running) {
    const { running, ...rest } = state;
    state = rest;
    keepScheduleState(folder, state);
    await fail(
      folder,
      undefined,
      running,
      "killed",
      "It was killed before it ended, and was not started again.",
      ticking,
    );
  }
  let job: Job;
  let calendar: Calendar | undefined;
  try {
    job = readJob(folder);
    calendar = job.schedule && new Calendar(job.schedule);
  } catch (error) {
    // Its times stay due, and are run once the slip is mended.
    if (state?.calendar) return reportSlip(folder, messageOf(error), ticking);
    return keepScheduleState(folder, { stamp });
  }

  const isAhead = state?.isSimulated && !isSimulated && (state.last ?? 0) > now;
  if (!job.schedule || !calendar || state?.calendar !== calendarOf(job.schedule) || isAhead)
    return void startSchedule(folder, job, Math.min(now, Date.now()));

  const due = calendar.between(state.last ?? now, now);
  const runs = job.catch_up === "all" ? due : due.slice(-1);
  const missed = due.length - runs.length;
  const kept = { stamp, calendar: state.calendar, isSimulated };
  if (due.length === 0) keepScheduleState(folder, { ...state, stamp, isSimulated: state.isSimulated && isSimulated });
  for (const time of runs) {
    if (signal?.aborted) return;
    // Written first, so that a run which is killed is told of and not made twice.
    const after = { ...kept, last: time, next: calendar.next(time) };
    keepScheduleState(folder, { ...after, running: time });
    const occasion = {
      set: job.schedule.set,
      at: new Date(time),
      isScheduled: true,
      missed: missed || undefined,
      env,
      signal,
      onWarning,
    };
    await run(folder, occasion).then(
      (outcome) => ticking.onOutcome(outcome, missed),
      (error) => fail(folder, job, time, "error", messageOf(error), ticking),
    );
    keepScheduleState(folder, after);
  }
}

async function fail(
  folder: JobFolder,
  job: Job | undefined,
  due: number,
  kind: string,
  message: string,
  ticking: Ticking,
): Promise<void> {
  const outcome = outcomeOf(folder.name, "failed", [finding(kind, message)]);
  addToHistory(folder, outcome, { at: new Date().toISOString(), due: new Date(due).toISOString(), values: {} });
  ticking.onOutcome(outcome, 0);
  await tellOf(folder, job, outcome, { ...ticking, at: new Date(due), isScheduled: true });
}

/** Every tick finds it again, so it stays out of the history. */
async function reportSlip(folder: JobFolder, message: string, ticking: Ticking): Promise<void> {
  const outcome = outcomeOf(folder.name, "failed", [finding("job.yaml", message)]);
  ticking.onOutcome(outcome, 0);
  await tellOf(folder, undefined, outcome, { ...ticking, at: new Date(ticking.now), isScheduled: true });
}

function calendarOf({ cron, tz = "" }: NonNullable<Job["schedule"]>): string {
  return `${cron} ${tz}`;
}
