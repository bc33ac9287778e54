import { parse } from "csv-parse/sync";
import { describe, expect, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import { answer, memoryOf, plan } from "../support/replies.ts";
import { eventsIn, makeWorld } from "../support/world.ts";
import { openRedis, writeKeys } from "./support/redis-keys.ts";
import { RELEASES, recorded, unpack } from "./support/samples.ts";
import { jobPlaces } from "./support/stored.ts";

const READERS = { jsonl: (text) => eventsIn(text.trim()), csv: (text) => parse(text, { columns: true, bom: true }) };
const doElm = () => plan(["Answer"], answer("Elm is done."));

function expectOnlyElmWasDone(requests, results) {
  expect(requests.map(memoryOf)).toEqual([expect.stringContaining("Do elm.")]);
  expect(results.map(({ id, status, result }) => [id, status, result]).sort()).toEqual([
    ["ash", "done", "Ash is done."],
    ["elm", "done", "Elm is done."],
  ]);
}

describe.each(RELEASES)("a batch of %s goes on with what is not done", (release) => {
  test.each(Object.keys(READERS))("from results as %s", async (format) => {
    const world = makeWorld();
    unpack(release, `batch-${format}`, world);
    const { requests } = await world.serve(doElm);

    expect(await world.cli(["batch", "tasks.jsonl", "--out", `results.${format}`])).toMatchObject({ exitCode: 0 });

    expectOnlyElmWasDone(requests, READERS[format](world.read(`results.${format}`)));
  });

  test.skipIf(lacks("redis"))("from its jobs on Redis", async () => {
    const world = makeWorld();
    const { url, redis } = await openRedis();
    const places = jobPlaces(world, recorded(release, "batch-redis").facts.jobs);
    await writeKeys(redis, unpack(release, "batch-redis", world, places).redis);
    const { requests } = await world.serve(doElm);

    const worker = world.cli(["worker", "--redis", url]);
    await vi.waitUntil(() => requests.length > 0, 60_000);
    const { exitCode } = await world.cli(["batch", "tasks.jsonl", "--out", "results.jsonl", "--redis", url]);
    worker.kill();
    await worker;

    expect(exitCode).toBe(0);
    expectOnlyElmWasDone(requests, READERS.jsonl(world.read("results.jsonl")));
  });
});
