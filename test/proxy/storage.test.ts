// The same tests on each database.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { toFile } from "openai";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { Advances } from "../../src/proxy/advances.ts";
import { sql } from "../../src/proxy/storage/database.ts";
import { Ledger } from "../../src/proxy/storage/ledger.ts";
import { openDatabase } from "../../src/proxy/storage/open-database.ts";
import { deployment, gate, upstream } from "../gateway/support/upstream.ts";
import { lacks } from "../support/needs.ts";
import { temporaryFolder } from "../support/world.ts";
import { postgresServer } from "./support/postgres.ts";
import { MASTER, PRICED, proxy } from "./support/proxy.ts";

describe("SQLite", () => {
  storageTests(async () => `sqlite:${join(temporaryFolder(), "shared.db")}`);

  test("a key is stored only as its hash", async () => {
    const folder = temporaryFolder();
    const key = await (await proxy({ model_list: [deployment("m", await upstream())] }, { folder })).newKey({
      key_alias: "findable",
    });

    const stored = ["proxy.db", "proxy.db-wal"].map((name) => readFileSync(join(folder, name), "latin1")).join("");

    expect([stored.includes("findable"), stored.includes(key.slice(3, -4))]).toEqual([true, false]);
  });
});

describe.skipIf(lacks("postgres"))("PostgreSQL", () => {
  let server = {};
  beforeAll(async () => {
    server = await postgresServer();
  });
  afterAll(() => server.stop());
  storageTests(() => server.newDatabase());
});

function storageTests(newDatabase) {
  /** Two instances that start at once on one new database. */
  async function pair(more = {}, answer = undefined) {
    const server = await upstream(answer);
    const database_url = await newDatabase();
    const config = {
      model_list: [deployment("m", server, PRICED), deployment("other", server, PRICED)],
      general_settings: { database_url },
      ...more,
    };
    const [one, two] = await Promise.all([proxy(config), proxy(config)]);
    return { one, two, requests: server.requests, database_url };
  }

  function clock() {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());
    return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
  }

  test("a key's life, from either instance", async () => {
    const pass = clock();
    const { one, two } = await pair();
    const key = await one.newKey({ key_alias: "O'Neil\0?", models: ["m"], duration: "1h" });
    const statuses = async () => [(await two.chat(key)).status, (await two.chat(key, { model: "other" })).status];

    expect(await statuses()).toEqual([200, 403]);
    expect((await two.send("/key/info", undefined, key)).body.info).toMatchObject({
      key_alias: "O'Neil?",
      spend: 1,
      models: ["m"],
    });
    await one.send("/key/update", { key, models: ["oth*"] });
    expect(await statuses()).toEqual([403, 200]);
    pass(3601);
    expect(await statuses()).toEqual([401, 401]);
    await one.send("/key/update", { key, duration: null, models: [] });
    expect(await statuses()).toEqual([200, 200]);
    await one.send("/key/delete", { keys: [key] });
    expect(await statuses()).toEqual([401, 401]);
  });

  test.each([[{}], [{ max_tokens: 5 }]])(
    "a burst over two instances passes a budget by less than one call, with %j",
    async (more) => {
      const { one, two, requests } = await pair();
      const key = await one.newKey({ max_budget: 3.5 });

      const replies = await Promise.all(
        Array.from({ length: 30 }, (_, index) => (index % 2 ? one : two).chat(key, more)),
      );

      expect([requests.length, replies.filter(({ status }) => status === 200).length]).toEqual([4, 4]);
      expect(replies.filter(({ body }) => body.error?.code === "budget_exceeded")).toHaveLength(26);
      expect((await two.send(`/key/info?key=${key}`)).body.info.spend).toBe(4);
    },
  );

  test("bursts of cheap calls over two instances spend a whole budget, and pass it by less than one call", async () => {
    const { one, two, requests } = await pair();
    const key = await one.newKey({ max_budget: 250.5 });
    const burst = () => Array.from({ length: 100 }, (_, index) => (index % 2 ? one : two).chat(key, { max_tokens: 5 }));

    const replies = [...(await Promise.all(burst())), ...(await Promise.all([...burst(), ...burst()]))];

    expect([requests.length, replies.filter(({ status }) => status === 200).length]).toEqual([251, 251]);
    expect((await two.send(`/key/info?key=${key}`)).body.info.spend).toBe(251);
  });

  test("a budget that is cut binds the very next burst, and a slow call keeps only its own hold", async () => {
    const slow = gate();
    const { one, two, requests } = await pair({}, (_, count) => (count === 1 ? slow.then(() => "Hello") : "Hello"));
    const key = await one.newKey({ max_budget: 10_000 });
    const first = one.chat(key, { max_tokens: 5 });
    await vi.waitFor(() => expect(requests).toHaveLength(1), 10_000);

    await two.send("/key/update", { key, max_budget: 3.5 });
    const burst = Array.from({ length: 10 }, (_, index) => (index % 2 ? one : two).chat(key, { max_tokens: 5 }));
    await vi.waitFor(async () => expect((await two.send(`/key/info?key=${key}`)).body.info.spend).toBe(3), 10_000);
    slow.open();

    const replies = await Promise.all([first, ...burst]);
    expect([requests.length, replies.filter(({ status }) => status === 200).length]).toEqual([4, 4]);
  });

  test("calls far from a budget's end draw on one hold, never past it, and give it back", async () => {
    const { one, database_url } = await pair();
    const { token } = (await one.send("/key/generate", { max_budget: 1000 })).body;
    const database = await openDatabase(database_url, "");
    const ledger = new Ledger(database);
    onTestFinished(() => {
      ledger.close();
      return database.close();
    });
    const advances = new Advances(ledger);
    const draw = (ceiling, spend = 0) => advances.draw([{ id: `key:${token}`, max_budget: 1000, spend }], ceiling);
    const held = async () => (await database.run(sql`SELECT amount FROM jarvis_holds`)).map(({ amount }) => amount);

    expect([await draw(11), await draw(1, 500), await held()]).toEqual([undefined, undefined, []]);
    const [endFirst, endSecond, third] = await Promise.all([draw(4), draw(4), draw(4)]);
    expect([third, await held()]).toEqual([undefined, [10]]);
    endFirst(3);
    expect(await draw(4)).toBeUndefined();
    (await draw(3))(0);
    await advances.close();
    expect(await held()).toEqual([4]);
    endSecond(1);
    await vi.waitFor(async () => expect(await held()).toEqual([]), 10_000);

    await ledger.hold("another instance's", [`key:${token}`], 500);
    expect([await draw(1), await held()]).toEqual([undefined, [500]]);
    await advances.close();
  });

  test("a team's keys share its budget, which starts again each period, and go when it does", async () => {
    const pass = clock();
    const { one, two } = await pair();
    await one.send("/team/new", { team_id: "sales", max_budget: 2, budget_duration: "1d" });
    const [a, b] = [await one.newKey({ team_id: "sales" }), await one.newKey({ team_id: "sales", max_budget: 99 })];

    expect([(await one.chat(a)).status, (await two.chat(b)).status]).toEqual([200, 200]);
    expect((await one.chat(b)).body.error.message).toContain("the team sales has spent its $2");
    pass(86_401);
    expect((await one.chat(b)).status).toBe(200);
    expect((await two.send("/team/info?team_id=sales")).body.team_info.spend).toBe(1);
    await one.send("/team/delete", { team_ids: ["sales"] });
    expect((await two.chat(a)).status).toBe(401);
  });

  test("the proxy's own budget binds all but the master key", async () => {
    const { one, two } = await pair({ litellm_settings: { max_budget: 1 } });

    const statuses = [
      (await one.chat(await one.newKey())).status,
      (await two.chat(await one.newKey())).status,
      (await two.chat(MASTER)).status,
    ];

    expect(statuses).toEqual([200, 429, 200]);
  });

  test("the hold of an instance that died runs out", async () => {
    const pass = clock();
    const { one, database_url } = await pair();
    const { key, token } = (await one.send("/key/generate", { max_budget: 1 })).body;
    const database = await openDatabase(database_url, "");
    onTestFinished(() => database.close());
    const dead = new Ledger(database);
    dead.close();

    expect([await dead.hold("a", [`key:${token}`], 5), await dead.hold("b", [`key:${token}`], 5)]).toEqual([
      { isHeld: true },
      { isHeld: false },
    ]);
    pass(16);
    expect((await one.chat(key)).status).toBe(200);
  });

  test("spend is logged, and totalled by key, team, model and tag", async () => {
    const { one, two } = await pair();
    await one.send("/team/new", { team_id: "sales" });
    const [a, b] = [
      (await one.send("/key/generate", { team_id: "sales", metadata: { tags: ["bot"] } })).body,
      (await one.send("/key/generate", {})).body,
    ];
    await one.chat(a.key, { metadata: { tags: ["nightly"] } });
    const { body: last } = await two.chat(a.key, { model: "other" });
    await two.chat(b.key);
    const totals = async (by, key = MASTER) =>
      (await one.send(`/spend/totals?by=${by}`, undefined, key)).body.map(({ name, spend }) => [name, spend]);

    expect(await totals("key")).toEqual([
      [a.token, 2],
      [b.token, 1],
    ]);
    expect(await totals("team")).toEqual([
      ["sales", 2],
      [null, 1],
    ]);
    expect(await totals("model")).toEqual([
      ["m", 2],
      ["other", 1],
    ]);
    expect(await totals("tag")).toEqual([
      ["bot", 2],
      ["nightly", 1],
    ]);
    expect(await totals("key", b.key)).toEqual([[b.token, 1]]);
    expect((await one.send(`/spend/logs?request_id=${last.id}`)).body).toMatchObject([
      { model: "openai/test", total_tokens: 15, request_tags: ["bot"] },
    ]);
    expect((await one.send("/spend/logs?end_date=2020-01-01")).body).toEqual([]);
  });

  test("a store that one instance was fed is searched by the other, and is its team's alone", async () => {
    const { one, two } = await pair();
    await one.send("/team/new", { team_id: "sales" });
    const [owner, mate, stranger] = [
      one.openai(await one.newKey({ team_id: "sales" })),
      two.openai(await one.newKey({ team_id: "sales" })),
      two.openai(await one.newKey()),
    ];
    const bytes = Buffer.from("\ufeffRefunds take nine days.", "utf16le");
    const file = await owner.files.create({ file: await toFile(bytes, "réfunds.txt"), purpose: "assistants" });
    const { id } = await owner.vectorStores.create({ name: "Policies", file_ids: [file.id] });
    const search = async (client) => (await client.vectorStores.search(id, { query: "refunds" })).data;

    expect(await search(mate)).toMatchObject([
      { filename: "réfunds.txt", content: [{ text: "Refunds take nine days." }] },
    ]);
    expect(Buffer.from(await (await mate.files.content(file.id)).arrayBuffer())).toEqual(bytes);
    for (const attempt of [
      () => search(stranger),
      () => stranger.files.content(file.id),
      () => stranger.vectorStores.create({ file_ids: [file.id] }),
    ]) {
      await expect(attempt()).rejects.toMatchObject({ status: 403 });
    }
    expect([(await stranger.vectorStores.list()).data.length, (await mate.files.list()).data.length]).toEqual([0, 1]);
    await owner.files.delete(file.id);
    expect(await search(mate)).toEqual([]);
  });

  test("a database from a newer version is refused", async () => {
    const url = await newDatabase();
    const database = await openDatabase(url, "");
    await database.run(sql`INSERT INTO jarvis_migrations (version) VALUES (99)`);
    await database.close();

    await expect(openDatabase(url, "")).rejects.toThrow("A newer Jarvis");
  });
}
