import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { makeWorld } from "../support/world.ts";
import { newPostgres, restore } from "./support/postgres-dump.ts";
import { openRedis, writeKeys } from "./support/redis-keys.ts";
import { RELEASES, unpack } from "./support/samples.ts";
import { startProxy } from "./support/stored.ts";

describe.each(RELEASES)("the proxy of %s", (release) => {
  test("keeps its keys, limits, spend and files in SQLite", async () => {
    const world = makeWorld();
    await expectWhole(world, unpack(release, "proxy", world));
  });

  test.skipIf(lacks("postgres"))("keeps them in PostgreSQL", async () => {
    const world = makeWorld();
    const databaseUrl = await newPostgres();
    const facts = unpack(release, "proxy-postgres", world, { databaseUrl });
    await restore(databaseUrl, facts.dump);
    await expectWhole(world, facts);
  });

  async function expectWhole(world, { keys, file, store }) {
    const { requests } = await world.serve(() => "Hi");
    const { send, chat } = await startProxy(world);
    const as = { key: keys.open };

    const attempts = [await chat("m", keys.spent), await chat("other", keys.open), await chat("m", keys.open)];

    expect(attempts.map(({ status }) => status)).toEqual([429, 403, 200]);
    expect(requests).toHaveLength(1);
    expect((await send("/key/info", undefined, as)).body.info).toMatchObject({
      key_alias: "reports",
      spend: 3,
      max_budget: 20,
      team_id: "sales",
      user_id: "analyst",
    });
    expect((await send("/team/list")).body).toMatchObject([{ team_id: "sales", spend: 3, max_budget: 50 }]);
    const paid = (await send("/spend/logs")).body.filter(({ spend }) => spend > 0);
    expect(paid.map(({ spend }) => spend)).toEqual([1, 1, 1, 1]);
    expect((await send(`/v1/files/${file}/content`, undefined, as)).text).toBe("Refunds take nine days.");
    expect((await send(`/v1/vector_stores/${store}/search`, { query: "refunds" }, as)).text).toContain("nine days");
  }

  test.skipIf(lacks("redis"))("keeps a deployment's spent budget in Redis", async () => {
    const world = makeWorld();
    const { url, redis } = await openRedis();
    await writeKeys(redis, unpack(release, "gateway-redis", world, { redisUrl: url }).redis);
    const { requests } = await world.serve(() => "Hi");
    const { chat } = await startProxy(world);

    expect([(await chat("capped")).status, (await chat("m")).status]).toEqual([429, 200]);
    expect(requests).toHaveLength(1);
  });
});
