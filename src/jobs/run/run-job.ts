import { mkdirSync } from "node:fs";
import { errorCode, messageOf, UsageError } from "../../common/errors.ts";
import { isLocked, withLock } from "../../common/lock.ts";
import { newRunId } from "../../memory/run-folder.ts";
import { StageFault } from "../call/stage-steps.ts";
import { Workplace } from "../call/workplace.ts";
import { clearKilled } from "../commit/discard.ts";
import { recoverCommit } from "../commit/finish.ts";
import { recordIn } from "../commit/record.ts";
import { checkSettable, type Values } from "../definition/arguments.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { keyOf, MissingInput, resolvePeriod } from "../definition/period.ts";
import { finding, type JobOutcome, outcomeOf } from "../outcome.ts";
import { asTheyStand } from "../store/deliveries.ts";
import type { Entry } from "../store/entry.ts";
import { addToHistory, entryOf, readHistory } from "../store/history.ts";
import { byPeriod } from "../store/periods.ts";
import { updateSummary } from "../store/standing.ts";
import { commitSlot } from "../store/summary.ts";
import { undoKilledVersion1 } from "../store/upgrade.ts";
import { entryFor } from "./ending.ts";
import type { Occasion } from "./occasion.ts";
import { runPeriod } from "./pipeline.ts";
import type { Request } from "./prepare.ts";

/** Waits for any other run of the job. */
export function inTurn<T>(folder: JobFolder, { onWait, signal }: Occasion, work: () => Promise<T>): Promise<T> {
  if (isLocked(folder.lock)) onWait?.(`another run of ${folder.name}`);
  return withLock(folder.lock, work, signal);
}

/** Runs one period, records how that ended and tells of it. The caller holds the job's lock. */
export async function runLocked(folder: JobFolder, occasion: Occasion): Promise<JobOutcome> {
  const job = readJob(folder);
  checkSettable(job, occasion.set ?? {});
  await recover(folder, job, occasion);
  const outcome = await attempt(folder, job, occasion);
  if (occasion.dryRun) return outcome;
  const status = updateSummary(folder, job);
  if (outcome.deliveries) {
    const { sendDeliveries } = await import("../delivery/deliveries.ts");
    await sendDeliveries(folder, job, { ...occasion, isUnattended: occasion.schedule !== undefined });
    outcome.deliveries = asTheyStand(folder, outcome.deliveries);
  }
  const isWorthTelling = occasion.schedule || job.notify === "always" || job.ping || job.schedule || job.on_arrival;
  if (isWorthTelling)
    await (await import("../delivery/notify.ts")).tellOf(folder, job, outcome, { ...occasion, status });
  return outcome;
}

/** Completes or clears away what a killed run has left. The caller holds the job's lock. */
export async function recover(folder: JobFolder, job: Job, { onWarning }: Pick<Occasion, "onWarning">): Promise<void> {
  const aside = undoKilledVersion1(folder, job);
  await recoverCommit(folder.home, onWarning);
  const killed = clearKilled(folder);
  // Its commit may have been made between the last two steps.
  await recoverCommit(folder.home, onWarning);
  mkdirSync(folder.in("work"), { recursive: true, mode: 0o700 });
  if (aside) {
    const [at, message] = [
      new Date().toISOString(),
      `It was killed before it ended. What it had changed is in ${aside}.`,
    ];
    const outcome = outcomeOf(folder.name, "failed", [finding("killed", message)], { time: at });
    killed.push(entryOf(outcome, { id: newRunId(), at, key: keyOf(outcome.period), values: {} }));
  }
  const known = new Set(killed.length > 0 ? readHistory(folder).map(({ id }) => id) : []);
  for (const entry of killed.filter(({ id }) => !known.has(id))) {
    addToHistory(folder, entry);
    onWarning?.(`The last run: ${entry.findings[0]?.message}`);
  }
}

/** Runs a period in a workplace of its own. What the user can mend is a failed run, and only a bug is thrown. */
export async function attempt(
  folder: JobFolder,
  job: Job,
  occasion: Occasion,
  as: Pick<Request, "first" | "isProposal"> = {},
): Promise<JobOutcome> {
  const history = readHistory(folder);
  const now = new Date();
  const begun = { id: newRunId(), at: now.toISOString(), occasion, history, ...as };
  let request: Request | undefined;
  try {
    request = { ...begun, ...(await periodFor(job, occasion, history, now)) };
    const place = await Workplace.open(folder, job, occasion.env ?? process.env, occasion);
    return await runPeriod(place, request).finally(() => place.close());
  } catch (error) {
    const isLate = error instanceof MissingInput;
    const isMendable = error instanceof StageFault || errorCode(error) || (error instanceof UsageError && !as.first);
    if (!isLate && !isMendable) throw error;
    request ??= { ...begun, ...unresolved(occasion, now), filled: {} };
    // A run that is past its commit point has not failed, whatever went wrong after it.
    const isCommitted = recordIn(commitSlot(folder.home))?.entry.id === begun.id;
    if (isCommitted || readHistory(folder).some(({ id }) => id === begun.id)) throw error;
    const status = isLate && occasion.schedule?.mayWait ? "waiting" : "failed";
    const outcome = outcomeOf(
      folder.name,
      status,
      [finding(isLate ? "input" : "error", messageOf(error))],
      request.period,
    );
    const isKnown = status === "waiting" && history.at(-1)?.key === request.key;
    if (!as.first && !occasion.dryRun && !isKnown) addToHistory(folder, entryFor(request, outcome));
    return outcome;
  }
}

/** `--accept` and `--repair` are about the run that was held, also where only its time names its period. */
async function periodFor(job: Job, occasion: Occasion, history: Entry[], now: Date) {
  const resolved = await resolvePeriod(job, occasion, now);
  if (!resolved.period.time || occasion.time || occasion.schedule) return resolved;
  const timeless = ({ time, ...period }: Values) => keyOf(period);
  const last = byPeriod(history).findLast(
    ({ period }) => period.time && timeless(period) === timeless(resolved.period),
  );
  const time = (occasion.accept || occasion.repair) && last?.trouble ? last.period.time : now.toISOString();
  return resolvePeriod(job, { ...occasion, time }, now);
}

/** A run whose arguments could not be filled in has only its time. */
function unresolved({ set = {}, at }: Occasion, now: Date) {
  const period = { time: (at ?? now).toISOString() };
  return { values: set, key: keyOf(period), period };
}
