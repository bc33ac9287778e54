import { join } from "node:path";
import { expect, test } from "vitest";
import { makeWorld } from "../../support/world.ts";
import { dumpOf, newPostgres } from "../support/postgres-dump.ts";
import { openRedis, readKeys } from "../support/redis-keys.ts";
import { pack } from "../support/samples.ts";
import { MASTER, startProxy } from "../support/stored.ts";

/** A reply of one token costs $1. */
const deployment = (name, more = {}) => ({
  model_name: name,
  litellm_params: { model: "openai/gpt-5.4", input_cost_per_token: 0, output_cost_per_token: 1, ...more },
});

async function serving(world, config, general = {}) {
  await world.serve(() => "Hi");
  const general_settings = { master_key: MASTER, ...general };
  world.write(join(world.home, "config.yaml"), JSON.stringify({ ...config, general_settings }));
  return startProxy(world);
}

async function fillDatabase(world, general = {}) {
  const { send, chat, stop } = await serving(world, { model_list: [deployment("m"), deployment("other")] }, general);
  const keys = { open: "sk-sample-open-0123456789", spent: "sk-sample-spent-0123456789" };
  await send("/team/new", { team_id: "sales", max_budget: 50 });
  await send("/user/new", { user_id: "analyst" });
  const owners = { team_id: "sales", user_id: "analyst", metadata: { tags: ["monthly"] } };
  await send("/key/generate", { key: keys.open, key_alias: "reports", models: ["m"], max_budget: 20, ...owners });
  await send("/key/generate", { key: keys.spent, key_alias: "trial", max_budget: 1 });
  for (const key of [keys.open, keys.open, keys.spent]) expect((await chat("m", key)).status).toBe(200);

  const form = new FormData();
  form.set("purpose", "assistants");
  form.set("file", new Blob(["Refunds take nine days."]), "refunds.md");
  const as = { key: keys.open };
  const file = (await send("/v1/files", form, as)).body.id;
  const store = (await send("/v1/vector_stores", { name: "Policies", file_ids: [file] }, as)).body.id;
  const search = async () => (await send(`/v1/vector_stores/${store}/search`, { query: "refunds" }, as)).text;
  await expect.poll(search).toContain("nine days");
  await stop();
  return { keys, file, store };
}

test("the proxy's database", async () => {
  const world = makeWorld();
  pack("proxy", world, await fillDatabase(world));
});

test("the proxy's database in PostgreSQL", async () => {
  const world = makeWorld();
  const databaseUrl = await newPostgres();
  const facts = await fillDatabase(world, { database_url: databaseUrl });
  pack("proxy-postgres", world, { ...facts, dump: await dumpOf(databaseUrl) }, { databaseUrl });
});

test("the gateway's state in Redis", async () => {
  const world = makeWorld();
  const { url, redis } = await openRedis();
  const capped = { ...deployment("capped", { max_budget: 1, budget_duration: "30d" }), model_info: { id: "capped" } };
  const { chat, stop } = await serving(world, {
    model_list: [capped, deployment("m")],
    router_settings: { redis_url: url },
  });
  expect((await chat("capped")).status).toBe(200);
  await stop();
  pack("gateway-redis", world, { redis: await readKeys(redis) }, { redisUrl: url });
});
