import { messageOf } from "../../common/errors.ts";
import { tryLock } from "../../common/lock.ts";
import { Calendar } from "../definition/calendar.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { takesEach } from "../definition/period.ts";
import { tellOf } from "../delivery/notify.ts";
import { sendNotices } from "../delivery/outbox.ts";
import { finding, outcomeOf } from "../outcome.ts";
import { sendUndelivered } from "../run/send.ts";
import { Parcel } from "../store/deliveries.ts";
import { keepScheduleState, type ScheduleState, scheduleStateOf, stampOf } from "../store/schedule-state.ts";
import { Follower, type Ticking } from "./follower.ts";

/** Runs what is due among these jobs, all at once, so that none holds up another. */
export async function tick(home: string, jobs: JobFolder[], ticking: Ticking): Promise<void> {
  const { env, onWarning } = ticking;
  const look = async (folder: JobFolder) => {
    // One that is running now is still due at the next tick.
    const lock = tryLock(folder.lock);
    try {
      if (lock) await deliverWaiting(folder, ticking);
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
export function startSchedule(folder: JobFolder, { schedule, on_arrival }: Job, now: number): ScheduleState {
  const times = schedule && { calendar: calendarOf(schedule), last: now, next: new Calendar(schedule).next(now) };
  const state = { stamp: stampOf(folder), ...times, onArrival: on_arrival };
  keepScheduleState(folder, state);
  return state;
}

/** What an outage or a kill has left. A slip in job.yaml is told of by `follow`. */
async function deliverWaiting(folder: JobFolder, ticking: Ticking): Promise<void> {
  if (Parcel.all(folder, ["queued"]).length === 0) return;
  try {
    for (const line of await sendUndelivered(folder, { ...ticking, isUnattended: true }))
      ticking.onDelivery?.(`${folder.name} ${line}`);
  } catch (error) {
    ticking.onWarning(`${folder.name}: ${messageOf(error)}`);
  }
}

async function follow(folder: JobFolder, ticking: Ticking): Promise<void> {
  const { now, isSimulated } = ticking;
  const stamp = stampOf(folder);
  let state = scheduleStateOf(folder);
  let job: Job;
  let calendar: Calendar | undefined;
  try {
    job = readJob(folder);
    calendar = job.schedule && new Calendar(job.schedule);
  } catch (error) {
    // Its times stay due, and are run once the slip is mended.
    if (state?.calendar || state?.onArrival) return reportSlip(folder, messageOf(error), ticking);
    return keepScheduleState(folder, { stamp });
  }

  const isAhead = state?.isSimulated && !isSimulated && (state.last ?? 0) > now;
  if (!state || state.calendar !== (job.schedule && calendarOf(job.schedule)) || isAhead)
    state = startSchedule(folder, job, Math.min(now, Date.now()));
  const simulated = state.isSimulated && isSimulated;
  const follower = new Follower(
    folder,
    job,
    { ...state, stamp, onArrival: job.on_arrival, isSimulated: simulated },
    ticking,
  );
  await follower.reportKill();
  if (calendar) await follower.runDue(calendar);
  if (job.on_arrival && takesEach(job, {})) await follower.runArrivals(now);
}

/** Every tick finds it again, so it stays out of the history. */
async function reportSlip(folder: JobFolder, message: string, ticking: Ticking): Promise<void> {
  const at = new Date(ticking.now);
  const outcome = outcomeOf(folder.name, "failed", [finding("job.yaml", message)], { time: at.toISOString() });
  ticking.onOutcome(outcome, 0);
  await tellOf(folder, undefined, outcome, { ...ticking, at, schedule: {} });
}

function calendarOf({ cron, tz = "" }: NonNullable<Job["schedule"]>): string {
  return `${cron} ${tz}`;
}
