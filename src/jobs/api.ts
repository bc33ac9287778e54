import { resolve } from "node:path";
import { jarvisHome } from "../common/home.ts";
import { readJob } from "./definition/job-file.ts";
import { findJob } from "./definition/job-folder.ts";
import { type JobOutcome, outcomeOf, worstOf } from "./outcome.ts";
import type { JobOptions } from "./run/occasion.ts";
import { inTurn, runLocked } from "./run/run-job.ts";
import { triggersFor } from "./triggers/by-hand.ts";
import { runSeries } from "./triggers/series.ts";

/**
 * Runs a job with no model, and waits for any other run of it first. Of a range, or of several new files, it gives the
 * worst outcome. It rejects only with a UsageError, or for a bug.
 */
export async function runJob(name: string, options: JobOptions = {}): Promise<JobOutcome> {
  const home = options.home ? resolve(options.home) : jarvisHome(options.env ?? process.env);
  const folder = findJob(home, name);
  return inTurn(folder, options, async () => {
    const triggers = await triggersFor(folder, readJob(folder), options, options.accept);
    const { outcomes } = await runSeries(
      folder,
      triggers,
      (each) => runLocked(folder, { ...options, ...each }),
      options.signal,
    );
    if (outcomes.length === 0) options.signal?.throwIfAborted();
    return worstOf(outcomes) ?? { ...outcomeOf(name, "done", []), answer: "No new file has come." };
  });
}
