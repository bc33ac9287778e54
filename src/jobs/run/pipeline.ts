//   trigger → prepare → call → check ─┬─ commit → send      done, or unsent
//                                     └─ discard            held, failed, waiting

import type { Workplace } from "../call/workplace.ts";
import { removeStage } from "../commit/discard.ts";
import type { JobOutcome } from "../outcome.ts";
import { callStaged, preview } from "./calling.ts";
import { check } from "./check.ts";
import { commitAndSend } from "./committing.ts";
import { discard, show } from "./ending.ts";
import { prepare, type Request } from "./prepare.ts";

/** Each further call means that another job has committed, so only a crowd of them gets here. */
const MOST_CALLS = 50;

/** Runs one period. Until the commit, nothing that the function writes or sends takes effect. The caller holds the job's lock. */
export async function runPeriod(place: Workplace, request: Request): Promise<JobOutcome> {
  const run = await prepare(place, request);
  const early = await preview(run);
  if (early) return run.occasion.dryRun ? early.outcome : discard(run, early);

  for (let calls = 1; ; calls++) {
    const { stage, report } = await callStaged(run);
    try {
      const verdict = await check(run, stage, report);
      Object.assign(verdict.outcome, place.judge.account);
      if (run.occasion.dryRun) return await show(run, verdict, stage);
      if (verdict.outcome.status !== "done") return await discard(run, verdict, stage);
      const { outcome, rerun } = await commitAndSend(run, verdict, stage, report, calls < MOST_CALLS);
      if (outcome) return outcome;
      // Another job has changed a file of ours. The function goes on from that, with the same records.
      run.call.replay = rerun;
    } finally {
      removeStage(stage.path);
    }
  }
}
