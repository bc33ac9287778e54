import { hash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue, QueueEvents } from "bullmq";
import type { Redis } from "ioredis";
import { messageOf } from "../../common/errors.ts";
import type { Library } from "../../library/library.ts";
import { emptyReport, FIRST_RETRY_MS, type Job, type Report, type Runner, type RunnerRules } from "../task.ts";
import { connect, type Delivery, KEPT_SECONDS, ORDER_VERSION, type Order, QUEUE, type StopField } from "./protocol.ts";
import { publishLibrary } from "./shared-library.ts";

/** Enough to keep workers busy, and few enough that Redis holds little however long the batch is. */
const MOST_QUEUED = 2000;
const SWEEP_MS = 10_000;
/** How long workers are given to report after a stop. One that has died never will. */
const GRACE_MS = 5000;
const RAISE_SPENT = `local spent = math.max(tonumber(redis.call("hget", KEYS[1], "spent") or 0), tonumber(ARGV[1]))
redis.call("hset", KEYS[1], "spent", tostring(spent))
redis.call("expire", KEYS[1], ARGV[2])
return tostring(spent)`;

type Terms = Pick<Order, "batch" | "boss" | "options">;

interface Pending {
  job: Job;
  resolve(report?: Report): void;
}

/**
 * Hands jobs to workers through BullMQ. A job's id comes from its task, so adding it again is harmless, and a batch
 * that was killed finds its jobs again. Events bring results quickly; a sweep finds those that were missed or lost.
 */
export class RedisRunner implements Runner {
  readonly room: number;
  spent: number;
  readonly #round = randomUUID();
  readonly #pending = new Map<string, Pending>();
  readonly #queue: Queue<Order, Delivery>;
  readonly #events: QueueEvents;
  readonly #sweeper = setInterval(() => this.#inTurn(() => this.#sweep()), SWEEP_MS);
  #unplaced: string[] = [];
  #turn: Promise<void> = Promise.resolve();
  #stop?: StopField;
  #leavesJobs = false;

  static async open(url: string, rules: RunnerRules, terms: Terms, library: Library): Promise<RedisRunner> {
    const runner = new RedisRunner(await connect(url, rules.onWarning), rules, terms, library);
    try {
      await runner.#events.waitUntilReady();
      await runner.redis.hdel(terms.batch, "stop", "libraryDigest");
      await runner.#sweep();
      return runner;
    } catch (error) {
      await runner.close();
      throw error;
    }
  }

  private constructor(
    private readonly redis: Redis,
    private readonly rules: RunnerRules,
    private readonly terms: Terms,
    private readonly library: Library,
  ) {
    this.room = rules.concurrency ?? MOST_QUEUED;
    this.spent = rules.spentBefore;
    this.#queue = new Queue(QUEUE, { connection: redis });
    this.#events = new QueueEvents(QUEUE, { connection: redis });
    // The connection itself tells when Redis is away.
    this.#queue.on("error", () => {});
    this.#events.on("error", () => {});
    const onEnd = ({ jobId }: { jobId: string }) => this.#pending.has(jobId) && this.#inTurn(() => this.#look([jobId]));
    this.#events.on("completed", onEnd).on("failed", onEnd);
    redis.on("ready", () => this.#inTurn(() => this.#sweep()));
  }

  run(job: Job): Promise<Report | undefined> {
    return new Promise((resolve) => {
      this.#pending.set(this.#idOf(job), { job, resolve });
      if (this.#unplaced.push(this.#idOf(job)) === 1) this.#inTurn(() => this.#look(this.#unplaced.splice(0)));
    });
  }

  forget(job: Job): void {
    this.#inTurn(() => this.#queue.remove(this.#idOf(job)));
  }

  stop(now: boolean): void {
    this.#stop = now ? "now" : "soon";
    this.#inTurn(() => this.#sweep());
    if (now) setTimeout(() => this.#giveUp(), GRACE_MS).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    const { batch } = this.terms;
    // Jobs that are still out there must find that the batch has stopped.
    const leavesJobs = this.#leavesJobs || this.#pending.size > 0;
    this.#inTurn(() => (leavesJobs ? this.redis.hset(batch, "stop", "now") : this.redis.del(batch)));
    const closed = this.#turn.then(() => Promise.allSettled([this.#events.close(), this.#queue.close()]));
    await Promise.race([closed, sleep(GRACE_MS, undefined, { ref: false })]);
    this.redis.disconnect();
  }

  /** Puts back whatever Redis may have lost, and looks at every job. */
  async #sweep(): Promise<void> {
    const { redis, terms } = this;
    if (!(await redis.hexists(terms.batch, "libraryDigest"))) await publishLibrary(redis, terms.batch, this.library);
    if (this.#stop) await redis.hset(terms.batch, "stop", this.#stop);
    this.#noteSpent(Number(await redis.eval(RAISE_SPENT, 1, terms.batch, this.spent, KEPT_SECONDS)));
    await this.#look([...this.#pending.keys()]);
    if ((await this.#queue.getWorkersCount().catch(() => 1)) === 0)
      this.rules.onWarning("No worker is connected yet. Start some with: jarvis worker --redis URL");
  }

  /** Takes the reports of those jobs that have ended, and adds those that Redis does not have. */
  async #look(ids: string[]): Promise<void> {
    const missing = await Promise.all(ids.map(async (id) => ((await this.#isMissing(id)) ? [id] : [])));
    const { retries, maxCost, timeoutSeconds } = this.rules;
    const orders = missing.flat().flatMap((jobId) => {
      const job = this.#pending.get(jobId)?.job;
      if (!job) return [];
      const kept = { age: KEPT_SECONDS };
      const data = { ...this.terms, version: ORDER_VERSION, round: this.#round, job, maxCost, timeoutSeconds };
      const backoff = { type: "exponential", delay: FIRST_RETRY_MS };
      const opts = {
        jobId,
        priority: job.rank,
        attempts: retries + 1,
        backoff,
        removeOnComplete: kept,
        removeOnFail: kept,
      };
      return { name: "task", data, opts };
    });
    if (orders.length > 0) await this.#queue.addBulk(orders);
  }

  async #isMissing(id: string): Promise<boolean> {
    if (!this.#pending.has(id)) return false;
    const found = await this.#queue.getJob(id);
    if (!found?.finishedOn) {
      if (!this.#stop) return !found;
      // One that is waiting now can no longer begin, so nothing is lost with it.
      if (found && !["waiting", "prioritized", "delayed"].includes(await found.getState())) return false;
      await this.#queue.remove(id);
      const { usage } = found?.data ?? {};
      this.#settle(id, usage && { ...emptyReport("failed", found?.failedReason ?? ""), usage });
      return false;
    }
    const { report, spent = 0 } = found.returnvalue ?? { report: emptyReport("failed", found.failedReason) };
    if (found.data.round !== this.#round && report?.status !== "done") return (await this.#queue.remove(id)) > 0;
    this.#noteSpent(spent);
    const saved = Object.entries(report?.saved ?? {});
    for (const [name, draft] of saved) await this.library.write(name, draft);
    if (saved.length > 0) await publishLibrary(this.redis, this.terms.batch, this.library);
    if (!report) await this.#queue.remove(id);
    this.#settle(id, report);
    return false;
  }

  #giveUp(): void {
    this.#leavesJobs = this.#pending.size > 0;
    for (const id of this.#pending.keys()) this.#settle(id, emptyReport("interrupted", "Interrupted."));
  }

  #settle(id: string, report?: Report): void {
    this.#pending.get(id)?.resolve(report);
    this.#pending.delete(id);
  }

  #noteSpent(spent: number): void {
    this.spent = Math.max(this.spent, spent);
  }

  /** One thing at a time, so that no job is added again between its removal and its report. */
  #inTurn(work: () => Promise<unknown>): void {
    const warn = (error: unknown) => this.rules.onWarning(`Redis: ${messageOf(error)}. Trying again.`);
    this.#turn = this.#turn.then(work).then(() => {}, warn);
  }

  #idOf({ id, fingerprint, inputs }: Job): string {
    return `t${hash("sha256", JSON.stringify([this.terms.batch, id, fingerprint, inputs])).slice(0, 32)}`;
  }
}
