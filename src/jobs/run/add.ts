import { mkdirSync } from "node:fs";
import { UsageError } from "../../common/errors.ts";
import { makeHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import { recoverCommit } from "../commit/finish.ts";
import { checkSettable } from "../definition/arguments.ts";
import { arrivedIn } from "../definition/arrivals.ts";
import { type Job, withFullPaths } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { keepOrigin } from "../definition/origin.ts";
import { patternsOf } from "../definition/period.ts";
import type { JobOutcome } from "../outcome.ts";
import { updateSummary } from "../store/standing.ts";
import { hasUnfinishedCommit } from "../store/summary.ts";
import type { Occasion } from "./occasion.ts";
import { attempt, recover } from "./run-job.ts";

export function checkIsFree(folder: JobFolder): void {
  if (folder.exists)
    throw new UsageError(
      `There is a job "${folder.name}" already. Pick another name, or \`jarvis jobs rm ${folder.name}\`.`,
    );
}

/**
 * Runs a new job once, and keeps it if that is done. A job from a run has done its work already, so its first example
 * is made in `from.inputs`, a copy of the folder as that run found it.
 */
export function addJob(
  folder: JobFolder,
  job: Job,
  occasion: Occasion,
  from?: { run: string; inputs: string },
): Promise<JobOutcome> {
  checkSettable(job, job.set);
  makeHome(folder.home);
  return withLock(folder.lock, async () => {
    await recoverCommit(folder.home, occasion.onWarning);
    checkIsFree(folder);
    // An earlier try may have been killed.
    await recover(folder, job, {});
    removeTree(folder.path);
    mkdirSync(folder.in("work"), { recursive: true, mode: 0o700 });
    keepOrigin(folder, occasion.env ?? process.env, from?.run);
    try {
      const file = await oldestArrival(job, occasion);
      const outcome = await attempt(
        folder,
        withFullPaths(job),
        { ...occasion, file },
        { first: { inputs: from?.inputs } },
      );
      const slip = outcome.findings.find(({ kind }) => kind === "answer");
      if (slip) throw new UsageError(slip.message);
      if (folder.exists) updateSummary(folder, job);
      return outcome;
    } finally {
      if (!folder.exists && !hasUnfinishedCommit(folder.home)) removeTree(folder.path);
    }
  });
}

/** A job that takes each file starts with the first of them. */
async function oldestArrival(job: Job, { at = new Date() }: Occasion): Promise<string | undefined> {
  const [first] = patternsOf(job, {}, at);
  return first?.kind === "each" ? (await arrivedIn(job.folder, first.pattern))[0] : undefined;
}
