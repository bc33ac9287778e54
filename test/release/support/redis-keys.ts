import { Redis } from "ioredis";
import { onTestFinished } from "vitest";
import { redisServer } from "../../support/services.ts";

/** For each type, the command that reads a key, and the arguments that write it back. */
const TYPES = {
  string: { read: ["get"], write: (key, value) => [["set", key, value]] },
  hash: { read: ["hgetall"], write: (key, value) => [["hset", key, ...Object.entries(value).flat()]] },
  list: { read: ["lrange", 0, -1], write: (key, value) => [["rpush", key, ...value]] },
  set: { read: ["smembers"], write: (key, value) => [["sadd", key, ...value]] },
  zset: { read: ["zrange", 0, -1, "WITHSCORES"], write: (key, value) => [["zadd", key, ...value.flat().reverse()]] },
  stream: {
    read: ["xrange", "-", "+"],
    write: (key, value) => value.map(([id, fields]) => ["xadd", key, id, ...fields]),
  },
};

export async function openRedis() {
  const { url } = await redisServer();
  const redis = new Redis(url);
  onTestFinished(() => redis.disconnect());
  return { url, redis };
}

export async function readKeys(redis) {
  const keys = [];
  for (const key of (await redis.keys("*")).sort()) {
    const type = await redis.type(key);
    const [command, ...args] = TYPES[type].read;
    keys.push({ key, type, value: await redis[command](key, ...args), lifeMs: await redis.pttl(key) });
  }
  return { at: Date.now(), keys };
}

/** Times are moved up to now, since what Redis holds is meant to expire. */
export async function writeKeys(redis, { at, keys }) {
  const age = Date.now() - at;
  const moved = JSON.stringify(keys).replace(/\b\d{13}\b/g, (time) =>
    Math.abs(time - at) < 3_600_000 ? Number(time) + age : time,
  );
  for (const { key, type, value, lifeMs } of JSON.parse(moved)) {
    for (const command of TYPES[type].write(key, value)) await redis.call(...command);
    if (lifeMs > 0) await redis.pexpire(key, lifeMs);
  }
}
