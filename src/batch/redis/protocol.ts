import { Redis } from "ioredis";
import { messageOf, UsageError } from "../../common/errors.ts";
import type { Usage } from "../../flows/events.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Job, Report } from "../task.ts";

export const QUEUE = "jarvis";
export const ORDER_VERSION = 1;
/** How long Redis keeps what a killed batch left behind. */
export const KEPT_SECONDS = 7 * 24 * 3600;

/** A BullMQ job's data. It holds no key, and nothing that could loosen a worker's sandbox. */
export interface Order {
  version: number;
  /** The key of the batch's hash, with the fields `spent`, `stop`, `library` and `libraryDigest`. */
  batch: string;
  /** Which run of the batch placed the order. */
  round: string;
  boss: string;
  job: Job;
  maxCost: number;
  timeoutSeconds?: number;
  options: TaskOptions;
  /** What failed attempts have used. */
  usage?: Usage;
}

export interface TaskOptions extends Pick<RunOptions, "maxSteps" | "maxCost" | "codeTimeout"> {
  /** By which a worker's `jarvis runs` lists the tasks as one. */
  batch?: { id: string; file: string };
  model?: string;
  sandbox?: "on";
  network?: false;
}

/** A BullMQ job's return value. It has no report if the batch had stopped before the job began. */
export interface Delivery {
  report?: Report;
  /** What the whole batch had spent by then. */
  spent: number;
}

export type StopField = "soon" | "now";

/** Fails at once if Redis is not there. From then on, it waits for Redis to come back. */
export async function connect(url: string, onWarning: (message: string) => void): Promise<Redis> {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new UsageError("--redis takes a URL such as redis://localhost:6379.");
  let hasConnected = false;
  let problem: unknown;
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => (hasConnected ? Math.min(tries * 100, 2000) : null),
  });
  redis.on("error", (error) => (problem ??= error));
  try {
    await redis.connect();
    await redis.ping();
  } catch (error) {
    redis.disconnect();
    throw new UsageError(`--redis: cannot use the Redis at ${new URL(url).host} (${messageOf(problem ?? error)}).`);
  }
  hasConnected = true;
  let isAway = false;
  redis.on("ready", () => (isAway = false));
  redis.on("reconnecting", () => {
    if (!isAway) onWarning("Redis has gone away. Waiting for it to come back.");
    isAway = true;
  });
  return redis;
}
