import { Workplace } from "../call/workplace.ts";
import { recoverCommit } from "../commit/finish.ts";
import { readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { sendDeliveries } from "../delivery/deliveries.ts";
import { sendEffects } from "../delivery/effects.ts";
import { tellOf } from "../delivery/notify.ts";
import { type JobOutcome, outcomeOf } from "../outcome.ts";
import { readHistory } from "../store/history.ts";
import { byPeriod } from "../store/periods.ts";
import { updateSummary } from "../store/standing.ts";
import type { Occasion } from "./occasion.ts";
import { recover } from "./run-job.ts";

/** Sends the deliveries that an outage, a refusal or a kill has left. The caller holds the job's lock. */
export async function sendUndelivered(
  folder: JobFolder,
  sending: Parameters<typeof sendDeliveries>[2],
): Promise<string[]> {
  await recoverCommit(folder.home, sending.onWarning);
  return sendDeliveries(folder, readJob(folder), sending);
}

/** Tries each unsent period's effects again, oldest first. The caller holds the job's lock. */
export async function sendUnsent(folder: JobFolder, occasion: Occasion): Promise<JobOutcome[]> {
  const job = readJob(folder);
  await recover(folder, job, occasion);
  const unsent = byPeriod(readHistory(folder)).flatMap(({ current }) => (current?.status === "unsent" ? current : []));
  if (unsent.length === 0) return [];
  const place = await Workplace.open(folder, job, occasion.env ?? process.env, occasion);
  const outcomes: JobOutcome[] = [];
  try {
    for (const entry of unsent) {
      const { status, findings, period, result, answer, effects } = await sendEffects(place, entry);
      const outcome = {
        ...outcomeOf(folder.name, status === "done" ? status : "unsent", findings, period),
        result,
        answer,
        effects,
      };
      outcomes.push(outcome);
      await tellOf(folder, job, outcome, { ...occasion, status: updateSummary(folder, job) });
    }
  } finally {
    await place.close();
  }
  return outcomes;
}
