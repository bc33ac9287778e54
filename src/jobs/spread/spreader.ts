import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { UsageError } from "../../common/errors.ts";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import { hasMarks } from "../../library/source.ts";
import { usesJudge } from "../call/judging.ts";
import { Workplace } from "../call/workplace.ts";
import { typedFor } from "../definition/arguments.ts";
import { ownSources } from "../definition/job-code.ts";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { MissingInput, resolvePeriod, type Trigger } from "../definition/period.ts";
import { describePeriod } from "../outcome.ts";
import type { Occasion } from "../run/occasion.ts";
import { readHistory } from "../store/history.ts";
import { examplesOf } from "../store/periods.ts";
import { type Order, QUEUE, type Reply } from "./order.ts";

/** Enough to keep workers busy, and few enough that Redis holds little. */
const MOST_AHEAD = 32;
const POLL_MS = 100;
const KEPT = { age: 24 * 3600 };

/** Has workers make the calls of a series of periods. Each is then checked, committed and sent here, in order. */
export class Spreader {
  readonly #queue: Queue<Order, Reply>;
  readonly #ids = new Map<number, string>();
  readonly #scratch = makeScratch();
  #placed = 0;

  static async open(
    redis: Redis,
    folder: JobFolder,
    job: Job,
    triggers: Trigger[],
    occasion: Occasion,
  ): Promise<Spreader> {
    const history = readHistory(folder);
    if (history.some(({ readsOwn }) => readsOwn))
      throw new UsageError(
        `${folder.name} reads what it wrote, so its periods must run one after another. Drop --redis.`,
      );
    if (job.network === true || job.state?.length)
      throw new UsageError(
        `A worker may make a call twice, which is not safe with ${job.state?.length ? "state" : "network: true"} in job.yaml. Drop --redis.`,
      );
    const place = await Workplace.open(folder, job, occasion.env ?? process.env, occasion);
    const { code, found } = await place.find(job.function).finally(() => place.close());
    if (usesJudge(place.library, job.function))
      throw new UsageError(`${folder.name} uses judge, and a worker does not have your answers. Drop --redis.`);
    const hasSources = job.network === "marked" && hasMarks(ownSources(code), "source");
    const orderFor = async (trigger: Trigger): Promise<Order> => {
      const now = new Date();
      const { filled, ...period } = await resolvePeriod(job, trigger, now);
      const [near] = examplesOf(folder, history, { ...period, at: now.toISOString() });
      const example = near?.kept.exists
        ? { text: readFileSync(near.kept.record, "utf8"), period: near.run.period }
        : undefined;
      return {
        version: 1,
        job: folder.name,
        code,
        args: typedFor(found, filled),
        period: period.period,
        hasSources,
        timeout: job.timeout,
        example,
      };
    };
    return new Spreader(redis, triggers, orderFor, occasion);
  }

  private constructor(
    redis: Redis,
    private readonly triggers: Trigger[],
    private readonly orderFor: (trigger: Trigger) => Promise<Order>,
    private readonly occasion: Occasion,
  ) {
    this.#queue = new Queue(QUEUE, { connection: redis });
    this.#queue.on("error", () => {});
  }

  /** The file that holds a period's call. Undefined if no worker could make it, so that it is made here. */
  async parcelFor(index: number): Promise<string | undefined> {
    const { signal, onWarning, onWait } = this.occasion;
    await this.#placeUpTo(index + MOST_AHEAD);
    const id = this.#ids.get(index);
    if (!id) return undefined;
    let queued = await this.#queue.getJob(id);
    if (queued && !queued.finishedOn && (await this.#queue.getWorkersCount()) === 0)
      onWait?.("no worker is connected yet. Start some with: jarvis worker --redis URL");
    for (; queued && !queued.finishedOn; queued = await this.#queue.getJob(id))
      await sleep(POLL_MS, undefined, { signal });
    await this.#queue.remove(id);
    const { parcel, problem = queued?.failedReason ?? "Redis has lost it." } = queued?.returnvalue ?? {};
    if (!parcel)
      return void onWarning?.(
        `${describePeriod(queued?.data.period ?? {})} is run here, and not by a worker. ${problem}`,
      );
    writeFileSync(join(this.#scratch, "parcel.zip"), parcel, "base64");
    return join(this.#scratch, "parcel.zip");
  }

  async close(): Promise<void> {
    const cleared = Promise.allSettled([...this.#ids.values()].map((id) => this.#queue.remove(id)));
    await Promise.race([cleared.then(() => this.#queue.close()), sleep(5000, undefined, { ref: false })]);
    await removeScratch(this.#scratch);
  }

  async #placeUpTo(end: number): Promise<void> {
    for (const trigger of this.triggers.slice(this.#placed, end)) {
      const index = this.#placed++;
      try {
        const { id } = await this.#queue.add("call", await this.orderFor(trigger), {
          removeOnComplete: KEPT,
          removeOnFail: KEPT,
        });
        if (id) this.#ids.set(index, id);
      } catch (error) {
        // The period's own run will say so.
        if (!(error instanceof MissingInput || error instanceof UsageError)) throw error;
      }
    }
  }
}
