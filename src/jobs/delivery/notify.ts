import { rmSync } from "node:fs";
import type { Job } from "../definition/job-file.ts";
import { type JobFolder, readState, writeState } from "../definition/job-folder.ts";
import type { JobOutcome } from "../outcome.ts";
import { noticeText } from "./notice-text.ts";
import { callUrl, causeOf, queueNotice, sendNotices } from "./outbox.ts";

/** Under a day, so that a daily job which stays in trouble is heard from each day. */
const QUIET_MS = 20 * 3_600_000;

interface Telling {
  env?: NodeJS.ProcessEnv;
  at?: Date;
  /** Of a run that fell due. */
  schedule?: { missed?: number };
  /** That of the whole job, after this run. */
  status?: string;
  onWarning?(message: string): void;
}

/** The trouble that was last told of, and when. */
interface Told {
  trouble: string;
  at: number;
}

/** Sends what is due after a run: a notice to each of `jarvis.notify`, and the call to the job's `ping`. */
export async function tellOf(
  folder: JobFolder,
  job: Job | undefined,
  outcome: JobOutcome,
  telling: Telling,
): Promise<void> {
  const { env = process.env, onWarning = () => {} } = telling;
  const warn = (what: string) => (error: unknown) => onWarning(`${what}: ${causeOf(error)}`);
  if (outcome.status === "done" && job?.ping) await callUrl(job.ping).catch(warn("The ping URL was not reached"));
  await queueIfNews(folder, outcome, job?.notify === "always", telling).catch(warn("No notice was sent"));
  await sendNotices(folder.home, env, onWarning);
}

async function queueIfNews(folder: JobFolder, outcome: JobOutcome, isAlways: boolean, telling: Telling): Promise<void> {
  const { env = process.env, at = new Date(), schedule, status = outcome.status } = telling;
  if (outcome.status === "waiting") return;
  const [isScheduled, missed] = [schedule !== undefined, schedule?.missed];
  const file = folder.in("told.json");
  const told = readState<Told>(file);
  const isDone = outcome.status === "done";
  const trouble = [outcome.status, ...new Set(outcome.findings.map(({ kind }) => kind))].join();
  const isRepeat = told?.trouble === trouble && Math.abs(at.getTime() - told.at) < QUIET_MS;
  // One good period does not end the trouble with another.
  const isOver = told !== undefined && status === "done";
  const isNews = isDone ? isOver : isScheduled && !isRepeat;
  if (!isNews && !(isAlways && (isDone || !isScheduled))) return;

  const body = { ...outcome, missed, text: noticeText(outcome, isOver, missed) };
  await queueNotice(folder, body, env);
  if (isOver) rmSync(file, { force: true });
  else if (!isDone) writeState(file, { trouble, at: at.getTime() });
}
