import { resolve } from "node:path";
import { errorCode, messageOf, UsageError } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import { isLocked, withLock } from "../common/lock.ts";
import type { Watching } from "../interpreter/python-tools.ts";
import { checkSettable, fillArguments, MissingInput, typedFor } from "./arguments.ts";
import { type Attempt, attempt } from "./attempt.ts";
import { addToHistory, type HistoryEntry } from "./history.ts";
import { isSameCode, trustCode, trustedCode } from "./job-code.ts";
import { type Job, readJob } from "./job-file.ts";
import { findJob, type JobFolder } from "./job-folder.ts";
import { type Finding, finding, type JobOutcome, outcomeOf } from "./outcome.ts";
import { recoverFromKill } from "./pending.ts";
import { optionsOf, Workplace } from "./workplace.ts";

const MOST_DIFFERENCES = 3;

export interface JobOptions {
  /** Values for the braces in the job's arguments, as `--set` gives them. */
  set?: Record<string, string>;
  /** The time that dates are counted from. The default is now. */
  at?: Date;
  /** Says that this input is right, whatever the checks find. */
  accept?: boolean;
  /** In place of JARVIS_HOME. */
  home?: string;
  /** In place of process.env. */
  env?: Record<string, string | undefined>;
  /** Stops the function. The run then fails, and its files are put back. */
  signal?: AbortSignal;
}

/** @internal */
export interface Occasion extends JobOptions, Watching, Pick<Attempt, "onOutput" | "isScheduled"> {
  missed?: number;
  /** The function has just been mended for this input. */
  isRepaired?: boolean;
}

/** Runs a job with no model, and waits for any other run of it first. It rejects only with a UsageError, or for a bug. */
export async function runJob(name: string, options: JobOptions = {}): Promise<JobOutcome> {
  const home = options.home ? resolve(options.home) : jarvisHome(options.env ?? process.env);
  const folder = findJob(home, name);
  return inTurn(folder, options, () => runLocked(folder, options));
}

/** @internal */
export function inTurn<T>(folder: JobFolder, { onWait, signal }: Occasion, work: () => Promise<T>): Promise<T> {
  if (isLocked(folder.lock)) onWait?.(`another run of ${folder.name}`);
  return withLock(folder.lock, work, signal);
}

/** @internal The caller holds the job's lock. */
export async function runLocked(folder: JobFolder, occasion: Occasion): Promise<JobOutcome> {
  const job = readJob(folder);
  const { set = {}, at, accept, missed, isRepaired } = occasion;
  checkSettable(job, set);
  const facts: Omit<HistoryEntry, keyof JobOutcome> = {
    at: new Date().toISOString(),
    due: at?.toISOString(),
    values: set,
    missed,
  };
  let outcome: JobOutcome;
  try {
    outcome = await withAttempt(folder, job, occasion, (place, what) => {
      facts.values = what.values;
      return checkedAttempt(place, what);
    });
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof MissingInput || errorCode(error))) throw error;
    outcome = outcomeOf(folder.name, "failed", [
      finding(error instanceof MissingInput ? "input" : "error", messageOf(error)),
    ]);
  }
  if (outcome.status === "done")
    facts.how = isRepaired ? "repaired" : accept && outcome.findings.length > 0 ? "accepted" : undefined;
  addToHistory(folder, outcome, facts);
  const isWorthTelling = occasion.isScheduled || job.notify === "always" || job.ping || job.schedule;
  if (isWorthTelling) await (await import("./notify.ts")).tellOf(folder, job, outcome, occasion);
  return outcome;
}

/** @internal Opens the job's workplace, and makes ready a call of its function. */
export async function withAttempt<T>(
  folder: JobFolder,
  job: Job,
  occasion: Occasion,
  work: (place: Workplace, what: Attempt) => Promise<T>,
): Promise<T> {
  const {
    set = {},
    at = new Date(),
    accept,
    isRepaired,
    env = process.env,
    signal,
    onWait,
    onWarning,
    onOutput,
    isScheduled,
  } = occasion;
  const place = await Workplace.open(optionsOf(folder, job, env), folder.in("work"), { signal, onWait, onWarning });
  try {
    const { sandboxProblem } = place.interpreter;
    if (sandboxProblem) onWarning?.(`${sandboxProblem} Code runs unconfined.`);
    const killed = await recoverFromKill(place, folder);
    if (killed) addToHistory(folder, killed, { at: new Date().toISOString(), values: {} });
    if (killed) onWarning?.(`The last run: ${killed.findings.map(({ message }) => message).join(" ")}`);

    const { filled, values } = await fillArguments(job, set, at);
    const { found, code } = await place.find(job.function);
    const overlooks = accept ? "all" : isRepaired ? "inputs" : "none";
    return await work(place, {
      folder,
      job,
      code,
      args: typedFor(found, filled),
      values,
      overlooks,
      onOutput,
      isScheduled,
    });
  } finally {
    await place.close();
  }
}

/** A function that has changed must first give the old results. */
async function checkedAttempt(place: Workplace, what: Attempt): Promise<JobOutcome> {
  const { folder, code } = what;
  if (isSameCode(trustedCode(folder), code)) return attempt(place, what);
  place.watching.onWait?.(`trying the changed ${code.name} on the kept examples`);
  const { differences, adopt } = await (await import("./trials.ts")).compareOnExamples(place, folder, code);
  const findings = describeDifferences(
    "function",
    `${code.name} has changed, or a function that it calls.`,
    differences,
  );
  if (findings.length === 0) trustCode(folder, code);
  else if (what.overlooks !== "all") return outcomeOf(folder.name, "held", findings);

  const outcome = await attempt(place, what);
  if (outcome.status !== "done" || findings.length === 0) return outcome;
  adopt();
  return { ...outcome, findings: [...findings, ...outcome.findings] };
}

/** @internal */
export function describeDifferences(kind: string, lead: string, differences: string[]): Finding[] {
  const more =
    differences.length > MOST_DIFFERENCES
      ? [`It differs on ${differences.length - MOST_DIFFERENCES} more examples.`]
      : [];
  return [...differences.slice(0, MOST_DIFFERENCES), ...more].map((text, index) =>
    finding(kind, index ? text : `${lead} ${text}`),
  );
}
