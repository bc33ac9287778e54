import { Workplace } from "../call/workplace.ts";
import { readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import type { Trigger } from "../definition/period.ts";
import type { JobOutcome } from "../outcome.ts";
import { weighChange } from "../proof/function-change.ts";
import type { Occasion } from "../run/occasion.ts";
import { recover } from "../run/run-job.ts";
import { amended } from "../store/entry.ts";
import { readHistory } from "../store/history.ts";
import { isOwed, periodStates, triggerOf } from "../store/periods.ts";

/**
 * Runs periods in turn. Gives their outcomes, and those that were not run: a job that goes on from what it wrote stops at
 * the first that is not done. Files that arrive have no order to keep.
 */
export async function runSeries(
  folder: JobFolder,
  triggers: Trigger[],
  runOne: (trigger: Trigger, index: number) => Promise<JobOutcome>,
  signal?: AbortSignal,
): Promise<{ outcomes: JobOutcome[]; left: Trigger[] }> {
  const outcomes: JobOutcome[] = [];
  for (const [index, trigger] of triggers.entries()) {
    if (signal?.aborted) break;
    const outcome = await runOne(trigger, index);
    outcomes.push(outcome);
    if (outcome.status !== "done" && !trigger.file && readHistory(folder).some(({ readsOwn }) => readsOwn)) break;
  }
  return { outcomes, left: triggers.slice(outcomes.length) };
}

/** The periods that are missing, held or stale, oldest first. The caller holds the job's lock. */
export async function owedTriggers(folder: JobFolder, occasion: Occasion): Promise<Trigger[]> {
  const job = readJob(folder);
  await recover(folder, job, occasion);
  const history = readHistory(folder);
  const place = await Workplace.open(folder, job, occasion.env ?? process.env, occasion);
  const weighed = place.find(job.function).then(({ code }) => weighChange(place, code, history));
  const { amendments } = await weighed.finally(() => place.close());
  const asItWouldBe = amended(readHistory(folder), amendments);
  return periodStates(job, asItWouldBe).filter(isOwed).map(triggerOf);
}
