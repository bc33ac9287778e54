import { once } from "node:events";
import { Redis } from "ioredis";
import * as z from "zod";
import { messageOf } from "../../common/errors.ts";
import { type Counter, memoryStore, type Store } from "./store.ts";

/** The number is the version of what is stored. */
const PREFIX = "jarvis:gateway:1:";
const PATIENCE_MS = 1000;
/** After a fault, calls do not each wait for Redis again. */
const REST_MS = 2000;
const CENTURY_MS = 100 * 365 * 86_400_000;

const READ = `local all = {}
for i, key in ipairs(KEYS) do all[i] = {redis.call("GET", key) or "0", redis.call("PTTL", key)} end
return all`;
const ADD = `local total = redis.call("INCRBYFLOAT", KEYS[1], ARGV[1])
if redis.call("PTTL", KEYS[1]) < 0 then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end
return {total, redis.call("PTTL", KEYS[1])}`;
const EXTEND = `if redis.call("PTTL", KEYS[1]) < tonumber(ARGV[1]) then redis.call("SET", KEYS[1], 1, "PX", ARGV[1]) end`;

/** A total, and the milliseconds that it has left. */
const Answer = z.tuple([z.coerce.number(), z.number()]);
const Answers = z.array(z.unknown());

/** Shares state through Redis. This process keeps its own counts too, and goes on with those while Redis is away. */
export async function redisStore(url: string, warn: (message: string) => void): Promise<Store> {
  const local = memoryStore();
  const redis = new Redis(url, {
    keyPrefix: PREFIX,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: PATIENCE_MS,
    retryStrategy: (attempt) => Math.min(attempt * 100, REST_MS),
  });
  let isAway = false;
  let restUntil = 0;
  function noteFault(error: unknown): void {
    if (!isAway)
      warn(`Redis at ${new URL(url).host} is away (${messageOf(error)}). Until it is back, state is not shared.`);
    isAway = true;
  }
  redis.on("error", noteFault);
  await once(redis, "ready", { signal: AbortSignal.timeout(3 * PATIENCE_MS) }).catch(noteFault);

  async function shared<T>(ask: () => Promise<T>, otherwise: () => Promise<T>): Promise<T> {
    if (Date.now() < restUntil) return otherwise();
    try {
      const answer = await ask();
      isAway = false;
      return answer;
    } catch (error) {
      noteFault(error);
      if (redis.status === "ready") restUntil = Date.now() + REST_MS;
      return otherwise();
    }
  }

  return {
    read: (keys) =>
      shared(
        async () => Answers.parse(await redis.eval(READ, keys.length, ...keys)).map(toCounter),
        () => local.read(keys),
      ),
    add(key, amount, lifeMs) {
      const own = local.add(key, amount, lifeMs);
      return shared(
        async () => toCounter(await redis.eval(ADD, 1, key, amount, whole(lifeMs))),
        () => own,
      );
    },
    extend(key, lifeMs) {
      const own = local.extend(key, lifeMs);
      return shared(
        async () => void (await redis.eval(EXTEND, 1, key, whole(lifeMs))),
        () => own,
      );
    },
    getText: (key) =>
      shared(
        async () => (await redis.get(key)) ?? undefined,
        () => local.getText(key),
      ),
    setText: (key, text, lifeMs) =>
      shared(
        async () => void (await redis.set(key, text, "PX", whole(lifeMs))),
        () => local.setText(key, text, lifeMs),
      ),
    async close() {
      await redis.quit().catch(() => {});
      redis.disconnect();
    },
  };
}

function toCounter(answer: unknown): Counter {
  const [total, leftMs] = Answer.parse(answer);
  return { total, leftMs: Math.max(0, leftMs) };
}

function whole(lifeMs: number): number {
  return Math.min(Math.max(1, Math.ceil(lifeMs)), CENTURY_MS);
}
