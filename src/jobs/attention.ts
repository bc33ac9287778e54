import { isLocked } from "../common/lock.ts";
import { type JobFolder, listJobs, readState } from "./definition/job-folder.ts";
import { describeDelivery, describePeriod } from "./outcome.ts";
import { refusedNoticesOf, undelivered } from "./store/deliveries.ts";
import { hasWaitingNotices, lastTick, scheduleStateOf } from "./store/schedule-state.ts";
import { summaryOf } from "./store/summary.ts";

const STATES: Record<string, string> = {
  held: "is held",
  failed: "failed",
  unsent: "has not sent all that it should",
  missing: "has a period missing",
};
const MOST_UNSENT_SHOWN = 5;
const OVERDUE_AFTER_MS = 5 * 60_000;
/** Some people call tick by the hour. */
const SILENT_AFTER_MS = 65 * 60_000;

export function isOverdue(job: JobFolder): boolean {
  return (scheduleStateOf(job)?.next ?? Infinity) < Date.now() - OVERDUE_AFTER_MS && !isLocked(job.lock);
}

/** What is wrong with the scheduling and the sending, a sentence each. */
export function schedulingTroubles(home: string): string[] {
  const ticked = lastTick(home);
  const isSilent =
    listJobs(home).some((job) => ifReadable(() => scheduleStateOf(job)?.calendar || scheduleStateOf(job)?.onArrival)) &&
    Date.now() - (ticked ?? 0) > SILENT_AFTER_MS;
  const since = ticked ? `since ${new Date(ticked).toLocaleString("sv-SE").slice(0, 16)}` : "yet";
  return [
    ...(isSilent ? [`Nothing has called \`jarvis jobs tick\` ${since}, so no schedule runs.`] : []),
    ...(hasWaitingNotices(home) ? ["Some notices have not been delivered. Check jarvis.notify in the config."] : []),
    ...listJobs(home).flatMap((job) => ifReadable(() => sendingTroubles(job)) ?? []),
  ];
}

/** The latest of a job's deliveries and notices that did not go. */
function sendingTroubles(job: JobFolder): string[] {
  const parcels = undelivered(job).map((each) => `${describePeriod(each.period)}: ${describeDelivery(each)}`);
  const causes = new Set(refusedNoticesOf(job).map((file) => readState<{ cause: string }>(file)?.cause));
  const lines = [...parcels.sort(), ...[...causes].map((cause) => `a notice was refused by ${cause}.`)];
  const more = lines.length > MOST_UNSENT_SHOWN ? [`${lines.length - MOST_UNSENT_SHOWN} more did not go.`] : [];
  const remedy = `To try again: jarvis jobs send ${job.name}`;
  return [...lines.slice(-MOST_UNSENT_SHOWN), ...more].map((line) => `Job ${job.name}, ${line} ${remedy}`);
}

/** All that needs the user's attention, a sentence each. It reads no job.yaml, and is quick enough for every start. */
export function troublesIn(home: string): string[] {
  const ofJob = (job: JobFolder) => {
    const { status = "done" } = summaryOf(job) ?? {};
    const states = [...(STATES[status] ? [STATES[status]] : []), ...(isOverdue(job) ? ["is overdue"] : [])];
    return states.length > 0 ? [`Job ${job.name} ${states.join(" and ")}.`] : [];
  };
  return [...listJobs(home).flatMap((job) => ifReadable(() => ofJob(job)) ?? []), ...schedulingTroubles(home)];
}

/** A job whose state cannot be read costs only itself. `jarvis jobs` names the cause. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
