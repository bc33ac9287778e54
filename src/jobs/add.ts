import { existsSync, mkdirSync, rmSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { makeHome } from "../common/home.ts";
import { withLock } from "../common/lock.ts";
import { templateFor, writeAnswer } from "./answer.ts";
import { checkSettable, MissingInput } from "./arguments.ts";
import { attempt } from "./attempt.ts";
import { addToHistory } from "./history.ts";
import { ownSources } from "./job-code.ts";
import { type Job, writeJob } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { keepOrigin } from "./origin.ts";
import { finding, type JobOutcome, outcomeOf } from "./outcome.ts";
import { pendingIn } from "./put-back.ts";
import { type Occasion, withAttempt } from "./run-job.ts";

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
    checkIsFree(folder);
    // An earlier try may have been killed. Its files are still to be put back, and the rest is void.
    for (const name of ["examples", "function.json", "history.jsonl"])
      rmSync(folder.in(name), { recursive: true, force: true });
    mkdirSync(folder.path, { recursive: true });
    keepOrigin(folder, occasion.env ?? process.env, from?.run);
    try {
      return await runFirst(folder, job, occasion, from?.inputs);
    } catch (error) {
      if (error instanceof MissingInput) return outcomeOf(folder.name, "failed", [finding("input", error.message)]);
      throw error;
    } finally {
      if (!folder.exists && !existsSync(pendingIn(folder.in("work"))))
        rmSync(folder.path, { recursive: true, force: true });
    }
  });
}

function runFirst(folder: JobFolder, job: Job, occasion: Occasion, copy?: string): Promise<JobOutcome> {
  const offline = job.sandbox === "on" ? { network: false } : {};
  const first = copy ? { ...job, ...offline, folder: copy, allow_write: [], allow_socket: [], protect: [] } : job;
  return withAttempt(folder, first, occasion, async (place, what) => {
    const { aside, ...outcome } = await attempt(place, { ...what, isUnrecorded: copy !== undefined });
    const slip = outcome.findings.find(({ kind }) => kind === "answer");
    if (slip) throw new UsageError(slip.message);
    if (outcome.status !== "done") return outcome;

    const template = copy && !job.answer ? templateFor(job.function, outcome.result, ownSources(what.code)) : undefined;
    if (template) outcome.answer = writeAnswer(template, outcome.result, what.values);
    addToHistory(folder, outcome, {
      at: new Date().toISOString(),
      due: occasion.at?.toISOString(),
      values: what.values,
    });
    // A sandbox that it has now, it must always have.
    writeJob(folder, {
      ...job,
      answer: job.answer ?? template,
      sandbox: place.interpreter.sandboxed ? "on" : job.sandbox,
    });
    return outcome;
  });
}
