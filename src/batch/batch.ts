import { resolve } from "node:path";
import type { Usage } from "../flows/events.ts";
import type { ResultsFile } from "./results-file.ts";
import { fingerprintOf, Schedule } from "./schedule.ts";
import { addUsage, type BatchTask, emptyReport, NO_USAGE, type Report, type Runner, type TaskResult } from "./task.ts";

/** A batch stops early when more than half of its latest tasks have failed. */
const FAILURE_WINDOW = { least: 10, most: 20 };

const STOPS = {
  cancelled: { status: "interrupted", now: true, reason: "the batch was cancelled" },
  time: { status: "limit", now: true, reason: "the batch reached its time limit (--max-time)" },
  cost: { status: "limit", now: false, reason: "the batch reached its spending limit (--max-cost)" },
  failing: { status: "skipped", now: false, reason: "most tasks were failing (--keep-going overrides this)" },
} as const;

export interface BatchRules {
  maxCost: number;
  keepGoing?: boolean;
  onResult(result: TaskResult, wasRun: boolean): void;
}

/** Hands tasks to a runner as their dependencies are done, and writes one result for each. */
export class Batch {
  readonly counts = { done: 0, failed: 0, limit: 0, interrupted: 0, skipped: 0 };
  /** Of all the batch's runs so far. */
  usage = NO_USAGE;
  stopped?: (typeof STOPS)[keyof typeof STOPS];
  readonly #schedule: Schedule;
  /** What earlier tries at a task have used. */
  readonly #carried = new Map<string, Usage>();
  readonly #latestFailures: boolean[] = [];
  #kept: TaskResult[];
  #runner?: Runner;

  constructor(
    tasks: BatchTask[],
    private readonly results: ResultsFile,
    private readonly rules: BatchRules,
  ) {
    const earlier = new Map(results.read().map((result) => [String(result.id), result]));
    this.#schedule = new Schedule(tasks, earlier);
    this.counts.done = tasks.length - this.left.size;
    for (const { id } of tasks) this.usage = addUsage(this.usage, earlier.get(id)?.usage);
    for (const { id } of this.left) {
      const result = earlier.get(id);
      if (result) this.#carried.set(id, result.usage);
      earlier.delete(id);
    }
    this.#kept = [...earlier.values()];
  }

  get left(): ReadonlySet<BatchTask> {
    return this.#schedule.left;
  }

  /** The folders in which tasks cannot each keep a record for undo. */
  sharedFolders(): string[] {
    const sharing = [...this.left].filter((task) => !this.#schedule.jobFor(task).undo);
    return [...new Set(sharing.map(({ cwd }) => resolve(cwd ?? ".")))];
  }

  async run(runner: Runner): Promise<void> {
    this.#runner = runner;
    this.results.keepOnly(this.#kept.splice(0));
    await new Promise<void>((end, reject) => {
      let running = 0;
      const startMore = () => {
        while (running < runner.room && !this.stopped) {
          const task = this.#schedule.next();
          if (!task) break;
          running += 1;
          this.#do(task, runner).then(onEnd).catch(reject);
        }
        if (running === 0) end();
      };
      const onEnd = () => {
        running -= 1;
        startMore();
      };
      startMore();
    });
    const { status, reason } = this.stopped ?? STOPS.cancelled;
    for (const task of this.left) this.#write(task, emptyReport(status, `Not started: ${reason}.`), false);
  }

  /** A stop that is at once overrules one that lets running tasks end. */
  stop(cause: keyof typeof STOPS): void {
    if (this.stopped && (this.stopped.now || !STOPS[cause].now)) return;
    this.stopped = STOPS[cause];
    this.#runner?.stop(this.stopped.now);
  }

  async #do(task: BatchTask, runner: Runner): Promise<void> {
    const isOverCap = () => task.goal !== undefined && runner.spent >= this.rules.maxCost;
    if (isOverCap()) return this.stop("cost");
    const job = this.#schedule.jobFor(task);
    const report = await runner.run(job);
    if (!report) return;
    if (report.status === "limit" && isOverCap()) this.stop("cost");
    const { stopped } = this;
    const wasCut = stopped && report.status === "interrupted";
    const result = this.#write(
      task,
      wasCut ? { ...report, status: stopped.status, summary: `Stopped: ${stopped.reason}.` } : report,
      true,
    );
    runner.forget?.(job);
    if (result.status === "done") this.#schedule.markDone(task, result);
    else if (result.status === "failed" || !stopped) this.#skipDependants(task);
    this.#watchFailures(result.status !== "done");
  }

  #skipDependants(failed: BatchTask): void {
    const causes = [failed];
    for (const cause of causes) {
      for (const task of this.#schedule.dependantsOf(cause).filter((task) => this.left.has(task))) {
        this.#write(task, emptyReport("skipped", `Skipped: it needs "${failed.id}", which failed.`), false);
        causes.push(task);
      }
    }
  }

  #watchFailures(hasFailed: boolean): void {
    const latest = this.#latestFailures;
    if (latest.push(hasFailed) > FAILURE_WINDOW.most) latest.shift();
    const areMostFailing = latest.length >= FAILURE_WINDOW.least && latest.filter(Boolean).length > latest.length / 2;
    if (areMostFailing && !this.rules.keepGoing && this.left.size > 0) this.stop("failing");
  }

  #write(task: BatchTask, { status, summary, result, usage, run }: Report, wasRun: boolean): TaskResult {
    const total = addUsage(usage, this.#carried.get(task.id));
    const line = { id: task.givenId, status, summary, result, usage: total, run, fingerprint: fingerprintOf(task) };
    this.results.append(line);
    this.#schedule.left.delete(task);
    this.counts[status] += 1;
    this.usage = addUsage(this.usage, usage);
    this.rules.onResult(line, wasRun);
    return line;
  }
}
