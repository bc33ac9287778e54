import { safeText } from "../../common/safe-text.ts";
import type { JobFolder } from "../../jobs/definition/job-folder.ts";
import { describeDelivery, describePeriod } from "../../jobs/outcome.ts";
import type { Ticking } from "../../jobs/triggers/follower.ts";
import { tick } from "../../jobs/triggers/tick.ts";
import { formatTime } from "../../ui/format.ts";
import { jsonLine } from "../../ui/json-view.ts";
import { interruptibly, summaryOf, tell } from "./telling.ts";

/** A job's trouble is told in its notice and its history. The tick itself has done its work, and exits with 0. */
export async function runDue(
  home: string,
  jobs: JobFolder[],
  when: Pick<Ticking, "now" | "isSimulated" | "signal">,
  json?: boolean,
): Promise<void> {
  const work = (signal: AbortSignal) =>
    tick(home, jobs, {
      ...when,
      signal,
      env: process.env,
      onWarning: (warning) => tell(`Warning: ${warning}`),
      onDelivery: tell,
      onOutcome(outcome, missed) {
        const lateness = missed > 0 ? ` (missed ${missed} earlier ${missed === 1 ? "time" : "times"})` : "";
        const line = `${formatTime(new Date(when.now).toISOString())} ${outcome.job} ${outcome.status}${lateness}: ${outcome.period.time ? "" : `${describePeriod(outcome.period)}: `}${summaryOf(outcome, 400)}`;
        console.log(json ? jsonLine({ ...outcome, missed }) : safeText(line));
        for (const each of outcome.deliveries ?? []) if (each.state !== "sent") tell(`  ${describeDelivery(each)}`);
      },
    });
  await (when.signal ? work(when.signal) : interruptibly(work));
}
