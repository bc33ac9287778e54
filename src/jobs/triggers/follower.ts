import { messageOf } from "../../common/errors.ts";
import { newRunId } from "../../memory/run-folder.ts";
import { hasPattern, valuesOf } from "../definition/arguments.ts";
import { stampOf } from "../definition/arrivals.ts";
import type { Calendar } from "../definition/calendar.ts";
import { type Job, patienceOf } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { ofValues, type Period, schedulesPeriods, type Trigger, takesEach } from "../definition/period.ts";
import { tellOf } from "../delivery/notify.ts";
import { finding, type JobOutcome, outcomeOf } from "../outcome.ts";
import type { Occasion } from "../run/occasion.ts";
import { recover, runLocked } from "../run/run-job.ts";
import { addToHistory, entryOf, readHistory } from "../store/history.ts";
import { keepScheduleState, type ScheduleState } from "../store/schedule-state.ts";
import { updateSummary } from "../store/standing.ts";
import { newArrivals } from "./by-hand.ts";

const MOST_SKIPPED_LISTED = 100;
/** A source that raised is left alone for a minute, and then for twice as long each time, up to this. */
const LONGEST_PAUSE_MINUTES = 60;

export interface Ticking {
  now: number;
  isSimulated: boolean;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  onOutcome(outcome: JobOutcome, missed: number): void;
  onWarning(message: string): void;
  onDelivery?(line: string): void;
  /** In place of running the job. */
  run?(folder: JobFolder, occasion: Occasion): Promise<JobOutcome>;
}

/** Follows one job's schedule up to a tick's time. The caller holds the job's lock. */
export class Follower {
  constructor(
    private readonly folder: JobFolder,
    private readonly job: Job,
    private state: ScheduleState,
    private readonly ticking: Ticking,
  ) {
    this.#keep({});
  }

  /** A run that began at an earlier tick and never ended is told of once, as whatever it came to. */
  async reportKill(): Promise<void> {
    const { folder, job, state } = this;
    if (!state.running) return;
    await recover(folder, job, {});
    const due = new Date(state.running).toISOString();
    const entry = readHistory(folder).findLast((each) => each.due === due && each.isScheduled);
    if (entry?.status === "waiting") this.#keep({ waiting: state.waiting ?? { due: state.running, tries: 0 } });
    else if (!entry || entry.status === "forgotten")
      await this.#fail(state.running, "killed", "It was killed before it ended.");
    else await this.#tell({ ...entry, type: "job.finished", job: folder.name, status: entry.status }, state.running);
    this.#keep({ running: undefined, ...(entry?.status !== "waiting" && { waiting: undefined }) });
  }

  async runDue(calendar: Calendar): Promise<void> {
    const { job, ticking } = this;
    const { now, isSimulated, signal } = ticking;
    const mayWait = (time: number) => now < Math.min(calendar.next(time), time + patienceOf(job));
    const { waiting } = this.state;
    if (waiting && !this.#isStillWaiting(waiting.due)) this.#keep({ waiting: undefined });
    else if (waiting && (!mayWait(waiting.due) || isWorthTrying(waiting, now)))
      await this.#runAt(waiting.due, { mayWait: mayWait(waiting.due) }, waiting.tries);

    const due = calendar.between(this.state.last ?? now, now);
    const passed = due.splice(0, job.catch_up === "all" ? 0 : due.length - 1);
    const missed = passed.length || undefined;
    for (const time of due) {
      if (signal?.aborted) return;
      this.#keep({ isSimulated, last: time, next: calendar.next(time), running: time });
      if (takesEach(job, job.schedule?.set ?? {})) await this.runArrivals(time);
      else await this.#runAt(time, { mayWait: mayWait(time), missed, skipped: this.#skipped(passed) });
    }
  }

  async runArrivals(time: number): Promise<void> {
    const { folder, job, ticking } = this;
    this.#keep({ running: undefined });
    for (const trigger of await newArrivals(folder, job, { set: job.schedule?.set, at: new Date(time) }))
      if (!ticking.signal?.aborted)
        await this.#run(time, trigger, { mayWait: false }).then((outcome) => outcome && ticking.onOutcome(outcome, 0));
  }

  async #runAt(due: number, schedule: NonNullable<Occasion["schedule"]>, tries = 0): Promise<void> {
    const { now, onOutcome } = this.ticking;
    // Written first, so that a run which is killed is told of and not made twice.
    this.#keep({ running: due });
    let awaited: Record<string, string | null> | undefined;
    const onAwait = (paths: string[]) => {
      awaited = Object.fromEntries(paths.map((path) => [path, stampOf(path) ?? null]));
    };
    const outcome = await this.#run(due, { set: this.job.schedule?.set, at: new Date(due) }, { ...schedule, onAwait });
    const isWaiting = outcome?.status === "waiting";
    const pause = outcome?.findings?.[0]?.kind === "source" ? Math.min(2 ** tries, LONGEST_PAUSE_MINUTES) : 0;
    // A tick comes a moment late or early.
    const waiting = { due, tries: tries + 1, awaited, retryAt: now + pause * 60_000 - 5000 };
    this.#keep({ running: undefined, waiting: isWaiting ? waiting : undefined });
    if (outcome) onOutcome(outcome, schedule.missed ?? 0);
  }

  async #run(due: number, trigger: Trigger, schedule: Occasion["schedule"]): Promise<JobOutcome | undefined> {
    const { env, signal, onWarning, run = runLocked } = this.ticking;
    const occasion = { ...trigger, schedule, env, signal, onWarning };
    return run(this.folder, occasion).catch((error) => this.#fail(due, "error", messageOf(error)));
  }

  /** The user may have run the period by hand meanwhile. */
  #isStillWaiting(due: number): boolean {
    const history = readHistory(this.folder);
    const waited = history.findLastIndex((each) => each.status === "waiting" && Date.parse(each.due ?? "") === due);
    const key = history[waited]?.key;
    return !history.slice(waited + 1).some((each) => each.key === key && each.status !== "failed");
  }

  #skipped(times: number[]): Period[] | undefined {
    const { job } = this;
    const isNamed = times.length > 0 && schedulesPeriods(job, new Date()) && !hasPattern(job.arguments, "newest");
    return isNamed ? times.slice(-MOST_SKIPPED_LISTED).map((time) => this.#periodAt(time)) : undefined;
  }

  #periodAt(time: number): Period & { values: Record<string, string> } {
    const [{ job }, at] = [this, new Date(time)];
    const values = valuesOf(job, job.schedule?.set ?? {}, at, String);
    return { ...ofValues(job, values, at, at), values };
  }

  async #fail(due: number, kind: string, message: string): Promise<undefined> {
    const { key, period, values } = this.#periodAt(due);
    const outcome = outcomeOf(this.folder.name, "failed", [finding(kind, message)], period);
    const times = { at: new Date().toISOString(), due: new Date(due).toISOString() };
    addToHistory(this.folder, entryOf(outcome, { id: newRunId(), key, values, isScheduled: true, ...times }));
    await this.#tell(outcome, due);
  }

  async #tell(outcome: JobOutcome, due: number): Promise<void> {
    const { folder, job, ticking } = this;
    ticking.onOutcome(outcome, 0);
    await tellOf(folder, job, outcome, {
      ...ticking,
      at: new Date(due),
      schedule: {},
      status: updateSummary(folder, job),
    });
  }

  #keep(changes: Partial<ScheduleState>): void {
    this.state = { ...this.state, ...changes };
    keepScheduleState(this.folder, this.state);
  }
}

function isWorthTrying({ retryAt = 0, awaited }: NonNullable<ScheduleState["waiting"]>, now: number): boolean {
  return (
    now >= retryAt && (!awaited || Object.entries(awaited).some(([path, stamp]) => (stampOf(path) ?? null) !== stamp))
  );
}
