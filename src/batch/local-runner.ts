import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { attempt, type Workplace } from "./attempt.ts";
import { addUsage, FIRST_RETRY_MS, type Job, type Report, type Runner, type RunnerRules } from "./task.ts";

const DEFAULT_CONCURRENCY = 4;

/** Does jobs in this process. */
export class LocalRunner implements Runner {
  readonly room: number;
  spent: number;
  readonly #noMore = new AbortController();
  readonly #now = new AbortController();
  readonly #place: Workplace;
  readonly #running = new Set<Promise<unknown>>();

  constructor(
    private readonly rules: RunnerRules,
    boss: Workplace["boss"],
    options: Workplace["options"],
  ) {
    this.room = rules.concurrency ?? DEFAULT_CONCURRENCY;
    this.spent = rules.spentBefore;
    const sharedCap = {
      isReached: () => this.spent >= rules.maxCost,
      add: (dollars: number) => (this.spent += dollars),
    };
    this.#place = { ...rules, boss, options: { ...options, sharedCap }, signal: this.#now.signal };
    setMaxListeners(0, this.#noMore.signal, this.#now.signal);
  }

  run(job: Job): Promise<Report> {
    const report = this.#withRetries(job).finally(() => this.#running.delete(report));
    this.#running.add(report);
    return report;
  }

  stop(now: boolean): void {
    this.#noMore.abort();
    if (now) this.#now.abort();
  }

  async close(): Promise<void> {
    this.stop(true);
    await Promise.allSettled(this.#running);
    await this.#place.options.models?.close();
  }

  async #withRetries(job: Job): Promise<Report> {
    const { signal } = this.#noMore;
    let report = await attempt(job, this.#place);
    for (let retry = 0; retry < this.rules.retries && report.status === "failed"; retry++) {
      await sleep(FIRST_RETRY_MS * 2 ** retry, undefined, { signal }).catch(() => {});
      if (signal.aborted) break;
      const next = await attempt(job, this.#place);
      report = { ...next, usage: addUsage(report.usage, next.usage) };
    }
    return report;
  }
}
