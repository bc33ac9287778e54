import { expect, test, vi } from "vitest";
import { answer, command, memoryOf, plan } from "../../support/replies.ts";
import { makeWorld } from "../../support/world.ts";
import { openRedis, readKeys } from "../support/redis-keys.ts";
import { pack } from "../support/samples.ts";
import { jobPlaces } from "../support/stored.ts";

const TASKS = '{"id": "ash", "goal": "Do ash.", "priority": 1}\n{"id": "elm", "goal": "Do elm.", "priority": 2}\n';
const ASH = plan(["Answer"], answer("Ash is done."));

test.each(["jsonl", "csv"])("results as %s, with one task done and one failed", async (format) => {
  const world = makeWorld();
  world.write("tasks.jsonl", TASKS);
  await world.serve((request) =>
    memoryOf(request).includes("Do ash.") ? ASH : plan(["Try"], command("give_up", { reason: "Not now." })),
  );
  expect((await world.cli(["batch", "tasks.jsonl", "--out", `results.${format}`])).exitCode).toBe(1);
  pack(`batch-${format}`, world);
});

test("a killed batch on Redis, with one job done but not collected, and one waiting", async () => {
  const world = makeWorld();
  const { url, redis } = await openRedis();
  world.write("tasks.jsonl", TASKS);
  const batch = world.cli(["batch", "tasks.jsonl", "--out", "results.jsonl", "--redis", url]);
  const jobKeys = () => redis.keys(`bull:jarvis:t${"?".repeat(32)}`);
  await vi.waitUntil(async () => (await jobKeys()).length === 2, 60_000);
  batch.kill("SIGKILL");
  await batch;

  const { requests } = await world.serve(async () => {
    worker.kill("SIGTERM");
    await new Promise((told) => worker.stderr.once("data", told));
    return ASH;
  });
  const worker = world.cli(["worker", "--redis", url, "--concurrency", "1"]);
  await worker;
  expect(requests).toHaveLength(1);

  const jobs = await Promise.all((await jobKeys()).map(async (key) => JSON.parse(await redis.hget(key, "data")).job));
  pack("batch-redis", world, { jobs, redis: await readKeys(redis) }, jobPlaces(world, jobs));
});
