import { rmSync } from "node:fs";
import { oneLine } from "../../common/clip.ts";
import { messageOf } from "../../common/errors.ts";
import type { Job } from "../definition/job-file.ts";
import { type JobFolder, readState, writeState } from "../definition/job-folder.ts";
import type { JobOutcome } from "../outcome.ts";
import { withoutAddress } from "./address.ts";
import { type Courier, withCourier } from "./courier.ts";
import { noticeText } from "./notice-text.ts";
import { queueNotice, sendNotices } from "./outbox.ts";
import { callUrl } from "./plain.ts";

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
  await withCourier(folder, { env }, async (courier) => {
    const ping = outcome.status === "done" && job?.ping && (await callUrl(job.ping, courier.options.env));
    if (ping && ping.state !== "sent")
      onWarning(`The ping URL was not reached: ${oneLine(withoutAddress(ping.cause ?? "", job?.ping ?? ""), 200)}`);
    await queueIfNews(courier, folder, outcome, job?.notify === "always", telling);
  }).catch((error) => onWarning(`No notice was sent: ${messageOf(error)}`));
  await sendNotices(folder.home, env, onWarning);
}

async function queueIfNews(
  courier: Courier,
  folder: JobFolder,
  outcome: JobOutcome,
  isAlways: boolean,
  telling: Telling,
): Promise<void> {
  const { at = new Date(), schedule, status = outcome.status } = telling;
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
  // A tick that was killed while it sent is followed by one that comes upon the same run.
  const run = JSON.stringify([at, outcome.period, outcome.status]);
  if (isScheduled && readState<{ run: string }>(folder.in("noticed.json"))?.run === run) return;
  await queueNotice(courier, body);
  if (isScheduled) writeState(folder.in("noticed.json"), { run });
  if (isOver) rmSync(file, { force: true });
  else if (!isDone) writeState(file, { trouble, at: at.getTime() });
}
