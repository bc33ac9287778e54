import { type Job as QueueJob, UnrecoverableError, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { messageOf } from "../../common/errors.ts";
import type { Boss } from "../../flows/branch.ts";
import { Models } from "../../run/models.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Settings } from "../../run/settings.ts";
import { attempt } from "../attempt.ts";
import { addUsage, emptyReport, type Report } from "../task.ts";
import { type Delivery, KEPT_SECONDS, ORDER_VERSION, type Order, QUEUE, type TaskOptions } from "./protocol.ts";
import { LibraryCopies } from "./shared-library.ts";

const STOP_POLL_MS = 500;
/** A task that takes its worker down this often is given up. */
const MOST_STALLS = 3;

export interface WorkerSetup {
  boss: Boss;
  options: RunOptions;
  settings: Settings;
  concurrency: number;
  /** How long a silent worker keeps its jobs. */
  stallSeconds: number;
  onReport(id: string, report: Report): void;
  onWarning(message: string): void;
}

/** Does the jobs of every batch on one Redis. */
export class BatchWorker {
  readonly #worker: Worker<Order, Delivery>;
  readonly #libraries: LibraryCopies;
  /** Opened once for each name, so that tasks share its limits and connections. */
  readonly #models = new Map<string | undefined, Promise<Models>>();

  constructor(
    private readonly redis: Redis,
    private readonly setup: WorkerSetup,
  ) {
    const lockDuration = Math.ceil(setup.stallSeconds * 1000);
    this.#libraries = new LibraryCopies(redis, setup.settings.home);
    this.#worker = new Worker(QUEUE, (job) => this.#process(job), {
      connection: redis,
      concurrency: setup.concurrency,
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 2),
      maxStalledCount: MOST_STALLS,
      runRetryDelay: 1000,
    });
    this.#worker.on(
      "error",
      (error) => redis.status === "ready" && !("syscall" in error) && setup.onWarning(error.message),
    );
  }

  /** Takes no more jobs, and waits for those in hand. */
  async close(): Promise<void> {
    await this.#worker.close();
    await Promise.allSettled([...this.#models.values()].map(async (models) => (await models).close()));
  }

  removeFiles(): void {
    this.#libraries.remove();
  }

  async #process(queued: QueueJob<Order, Delivery>): Promise<Delivery> {
    const order = queued.data;
    const { batch, version } = order;
    if (version !== ORDER_VERSION)
      throw new UnrecoverableError("A worker has another version of Jarvis. Upgrade all alike.");
    const [stop, digest, spent] = await this.redis.hmget(batch, "stop", "libraryDigest", "spent");
    const tried = stop
      ? undefined
      : await this.#try(order, digest ?? "", Number(spent)).catch((error) => emptyReport("failed", messageOf(error)));
    const report = tried && { ...tried, usage: addUsage(tried.usage, order.usage) };
    if (report) this.setup.onReport(order.job.id, report);
    if (report?.status === "failed" && queued.attemptsMade + 1 < (queued.opts.attempts ?? 1)) {
      await queued.updateData({ ...order, usage: report.usage });
      throw new Error(report.summary);
    }
    return { report, spent: await this.#spent(batch) };
  }

  async #try(
    { batch, job, boss, maxCost, timeoutSeconds, options }: Order,
    digest: string,
    spent: number,
  ): Promise<Report> {
    const { redis, setup } = this;
    if (job.goal && boss !== setup.boss.name)
      throw new Error(`The batch is for "${boss}", but a worker runs "${setup.boss.name}". Give both the same --flow.`);
    const sharedCap = {
      isReached: async () => (await this.#spent(batch)) >= maxCost,
      add: (dollars: number) =>
        void redis.pipeline().hincrbyfloat(batch, "spent", dollars.toFixed(12)).expire(batch, KEPT_SECONDS).exec(),
    };
    if (job.goal && spent >= maxCost)
      return emptyReport("limit", "Not started: the batch reached its spending limit (--max-cost).");
    const library = await this.#libraries.folderFor(batch, digest);
    const models = job.goal ? await this.#modelsFor(options.model) : undefined;

    const stop = new AbortController();
    const look = async () => (await redis.hget(batch, "stop").catch(() => null)) === "now" && stop.abort();
    const poll = setInterval(() => redis.status === "ready" && look(), STOP_POLL_MS);
    const merged = {
      ...setup.options,
      ...permitted(options),
      batch: options.batch,
      models,
      library,
      home: setup.settings.home,
      sharedCap,
    };
    const place = {
      boss: setup.boss,
      options: merged,
      timeoutSeconds,
      signal: stop.signal,
      onWarning: setup.onWarning,
    };
    // No one process sees the whole batch, so each task keeps its own record.
    return attempt({ ...job, undo: true }, place).finally(() => clearInterval(poll));
  }

  async #spent(batch: string): Promise<number> {
    return Number(await this.redis.hget(batch, "spent"));
  }

  #modelsFor(name?: string): Promise<Models> {
    const { settings, boss } = this.setup;
    const opened = this.#models.get(name);
    if (opened) return opened;
    const models = Models.open({ ...settings, model: name ?? settings.model }, boss.model);
    this.#models.set(name, models);
    models.then(
      ({ warnings }) => warnings.listen(this.setup.onWarning),
      () => this.#models.delete(name),
    );
    return models;
  }
}

/** An order may set limits and tighten the sandbox, and nothing else. */
function permitted({ maxSteps, maxCost, codeTimeout, sandbox, network }: TaskOptions): RunOptions {
  const tighter = { sandbox: sandbox && "on", network: network === false ? false : undefined };
  const entries = Object.entries({ maxSteps, maxCost, codeTimeout, ...tighter });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
