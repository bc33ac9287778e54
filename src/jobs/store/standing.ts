import { existsSync } from "node:fs";
import { withLock } from "../../common/lock.ts";
import { newRunId, RunFolder } from "../../memory/run-folder.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import { type JobFolder, listJobs } from "../definition/job-folder.ts";
import type { Period } from "../definition/period.ts";
import { outcomeOf } from "../outcome.ts";
import type { Entry } from "./entry.ts";
import { KeptExample } from "./examples.ts";
import { addToHistory, entryOf, readHistory } from "./history.ts";
import { dropHold } from "./holds.ts";
import { type PeriodState, periodStates } from "./periods.ts";
import { keepSummary } from "./summary.ts";
import { isUndone } from "./undone.ts";

const WORST_FIRST = ["unsent", "held", "missing"] as const;

/** One word for the whole job. A good month does not hide a bad one. */
export function statusOf(history: Entry[], periods: PeriodState[]): string | undefined {
  const worst = WORST_FIRST.find((each) => periods.some(({ state }) => state === each));
  if (worst === "missing") return periods.some(({ state, trouble }) => state === worst && trouble) ? "failed" : worst;
  const last = history.findLast(({ status }) => status !== "forgotten");
  const state = periods.find(({ key }) => key === last?.key)?.state;
  return worst ?? (last && (state === "waiting" || state === "failed" ? state : "done"));
}

/** After anything that changes the history. Gives the job's status. */
export function updateSummary(folder: JobFolder, job: Job): string | undefined {
  const history = readHistory(folder);
  const [status, at] = [statusOf(history, periodStates(job, history)), history.at(-1)?.at];
  if (status && at) keepSummary(folder, { at, status });
  return status;
}

/** The caller holds the job's lock. What was sent for the period stays known, and so does that it was booked. */
export function forgetPeriod(folder: JobFolder, { key, period, runs }: Period & { runs: Entry[] }): void {
  const facts = { id: newRunId(), key, at: new Date().toISOString(), values: runs.at(-1)?.values ?? period };
  const due = runs.at(-1)?.due ?? runs.at(-1)?.at;
  addToHistory(folder, {
    ...entryOf(outcomeOf(folder.name, "done", [], period), { ...facts, due }),
    status: "forgotten",
  });
  dropHold(folder, key);
  for (const { example } of runs) if (example) new KeptExample(folder, example.number).remove();
}

/** Tells each job of its runs that were undone or put back, so that it knows after their records are gone. */
export async function noteUndoneRuns(home: string, ids: Set<string>): Promise<void> {
  for (const folder of listJobs(home)) {
    const concerned = () => readHistory(folder).filter(({ run }) => run && ids.has(run));
    if (concerned().length === 0) continue;
    await withLock(folder.lock, async () => {
      const recorded = concerned().filter(({ run = "" }) => existsSync(new RunFolder(home, run).changes));
      const states = recorded.map((entry) => ({ entry, now: isUndone(home, entry.run) }));
      const news = states.filter(({ entry, now }) => now !== Boolean(entry.isUndone));
      addToHistory(folder, ...news.map(({ entry, now }) => ({ amends: entry.id, isUndone: now })));
      if (news.length > 0) updateSummary(folder, readJob(folder));
    });
  }
}
