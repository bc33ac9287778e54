import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { chunk, deployment, ending, gate, HI, paused, upstream } from "../gateway/support/upstream.ts";
import { tokenIssuer } from "../support/issuer.ts";
import { API_KEY, modelServer } from "../support/model-server.ts";
import { lacks } from "../support/needs.ts";
import { coderJob } from "../support/replies.ts";
import { redisServer } from "../support/services.ts";
import { makeWorld } from "../support/world.ts";
import { clientsOf, MASTER, PRICED, proxy } from "./support/proxy.ts";

const until = (look) => expect.poll(look, { timeout: 60_000 });
const configFor = (server, more = {}) => ({ model_list: [deployment("m", server, PRICED)], ...more });

test("a virtual key manages nothing, and no key does nothing", async () => {
  const { send, newKey, chat } = await proxy(configFor(await upstream()));
  const [key, other] = [await newKey(), await newKey()];
  const routes = [
    ["/key/generate", {}],
    ["/key/update", { key }],
    ["/key/delete", { keys: [other] }],
    ["/team/new", {}],
    [`/key/info?key=${other}`],
    ["/key/list"],
    ["/ui/data"],
    ["/metrics"],
    ["/health"],
  ];

  for (const [path, body] of routes) {
    expect([path, (await send(path, body, key)).status, (await send(path, body, "")).status]).toEqual([path, 403, 401]);
  }
  expect((await chat((await send(`/key/info?key=${key}`)).body.info.token)).status).toBe(401);
});

test("without a master key it serves only loopback, and no web page", async () => {
  const config = configFor(await upstream(), { general_settings: { master_key: null } });
  const { send } = await proxy(config);

  expect([
    (await send("/v1/models", undefined, "")).status,
    (await send("/v1/models", undefined, "", { origin: "https://site.example" })).status,
  ]).toEqual([200, 403]);
  await expect(proxy(config, { host: "0.0.0.0" })).rejects.toThrow("Set general_settings.master_key");
  await expect(proxy({ ...config, general_settings: { master_key: "os.environ/UNSET" } })).rejects.toThrow(
    "UNSET is not set",
  );
});

test.each([
  [{ rpm_limit: 2 }, "requests"],
  [{ tpm_limit: 30 }, "tokens"],
])("a key with %j is told when to come back", async (limit, unit) => {
  const { newKey, chat } = await proxy(configFor(await upstream()));
  const key = await newKey(limit);

  const replies = [await chat(key), await chat(key), await chat(key)];

  expect(replies.map(({ status }) => status)).toEqual([200, 200, 429]);
  expect(replies[2].headers).toMatchObject({
    "retry-after": expect.stringMatching(/^\d+$/),
    [`x-ratelimit-remaining-${unit}`]: "0",
  });
});

test("calls that are far from their budget run side by side, up to the key's own limit", async () => {
  const held = gate();
  const server = await upstream(() => held);
  const { newKey, chat } = await proxy(configFor(server));
  const key = await newKey({ max_budget: 100, max_parallel_requests: 3 });

  const calls = [1, 2, 3].map(() => chat(key, { max_tokens: 5 }));
  await until(() => server.requests.length).toBe(3);
  expect((await chat(key)).status).toBe(429);
  held.open("Hi");

  expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200, 200]);
});

describe.skipIf(lacks("redis"))("with Redis", () => {
  test("two instances share a key's rpm", async () => {
    const shared = {
      general_settings: { database_url: `sqlite:${join(makeWorld().root, "a.db")}` },
      router_settings: { redis_url: (await redisServer()).url },
    };
    const config = configFor(await upstream(), shared);
    const [one, two] = [await proxy(config), await proxy(config)];
    const key = await one.newKey({ rpm_limit: 3 });

    const replies = await Promise.all([one, two, one, two, one, two].map(({ chat }) => chat(key)));

    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 429, 429, 429]);
  });
});

test("a JWT must be the provider's, in date, meant for the proxy, and of a known team", async () => {
  const [provider, other] = [await tokenIssuer(), await tokenIssuer()];
  const litellm_jwtauth = { issuer: provider.url, audience: "proxy", team_id_jwt_field: "org.team" };
  const { send, chat } = await proxy(
    configFor(await upstream(), { general_settings: { enable_jwt_auth: true, litellm_jwtauth } }),
  );
  await send("/team/new", { team_id: "sales", max_budget: 1 });
  const good = { sub: "ada", aud: "proxy", org: { team: "sales" } };
  const statusOf = async (claims, from = provider) => (await chat(await from.token({ ...good, ...claims }))).status;

  expect([
    await statusOf({ aud: "mail" }),
    await statusOf({ exp: 1 }),
    await statusOf({ iss: provider.url }, other),
    await statusOf({ org: {} }),
  ]).toEqual([401, 401, 401, 403]);
  expect([await statusOf({}), await statusOf({})]).toEqual([200, 429]);
  expect((await send("/spend/logs")).body).toMatchObject([{ user: "ada", team_id: "sales" }]);
});

test("Jarvis itself does a job through the proxy, with an OAuth2 token, and learns what it cost", async () => {
  const [world, provider, model] = [makeWorld(), await tokenIssuer(), await modelServer(coderJob())];
  provider.service.on("beforeTokenSigning", (token) => Object.assign(token.payload, { sub: "agent" }));
  const server = await proxy({
    model_list: [deployment("smart", model, { model: "anthropic/claude-sonnet-5-5", api_key: API_KEY })],
    general_settings: { enable_jwt_auth: true, litellm_jwtauth: { issuer: provider.url } },
  });
  const oauth2 = { token_url: `${provider.url}/token`, client_id: "agent", client_secret: "secret" };
  const own = {
    model_list: [deployment("team", server, { model: "litellm_proxy/smart", api_key: undefined, oauth2 })],
  };

  const { status, usage } = await world.run(
    {},
    { model: "team", config: world.write("../c.yaml", JSON.stringify(own)) },
  );

  expect([status, provider.grants.length]).toEqual(["done", 1]);
  expect((await server.send("/spend/totals?by=user")).body).toMatchObject([
    { name: "agent", calls: 3, spend: expect.closeTo(usage.cost, 9) },
  ]);
  expect(usage.cost).toBeGreaterThan(0);
});

describe("the command", () => {
  async function start(world, server) {
    const config = world.write(
      "../c.yaml",
      JSON.stringify(configFor(server, { general_settings: { master_key: MASTER } })),
    );
    const child = world.cli(["serve", "--config", config, "--port", "0"]);
    const heard = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (data) => (heard[name] += data));
    await until(() => heard.stdout).toContain("Serving on http://127.0.0.1:");
    return { child, heard, ...clientsOf(heard.stdout.match(/http:[^,]+/)[0]) };
  }

  test("keeps the spend of an answered call through kill -9, and lets a stream finish on SIGTERM", async () => {
    const [world, held] = [makeWorld(), gate()];
    const server = await upstream((_, count) =>
      count === 1
        ? "Hi"
        : paused([chunk({ role: "assistant", content: "One " })], held, [chunk({ content: "two" }), ...ending()]),
    );
    const first = await start(world, server);
    const key = await first.newKey({ max_budget: 9 });
    await first.chat(key);
    first.child.kill("SIGKILL");
    await first.child;

    const second = await start(world, server);
    expect((await second.send("/key/info", undefined, key)).body.info.spend).toBe(1);
    const stream = second.openai(key).chat.completions.stream({ model: "m", messages: HI });
    await stream.emitted("content");
    second.child.kill("SIGTERM");
    await until(() => second.heard.stderr).toContain("Waiting");
    await expect(second.chat(key)).rejects.toThrow("fetch failed");
    held.open();

    expect(await stream.finalContent()).toBe("One two");
    expect((await second.child).exitCode).toBe(0);
  });
});
