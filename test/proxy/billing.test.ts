import { expect, test } from "vitest";
import { deployment, fails, gate, HI, json, paused, upstream } from "../gateway/support/upstream.ts";
import { API_KEY, modelServer } from "../support/model-server.ts";
import { coderJob } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { proxyTo } from "./support/formats.ts";
import { provider, replyIn } from "./support/provider.ts";
import { MASTER, proxy } from "./support/proxy.ts";

const until = (look) => expect.poll(look, { timeout: 30_000 });
const spends = async ({ send }) => (await send("/spend/logs")).body.map(({ spend }) => spend);
const MILLION = { input_tokens: 0, output_tokens: 1e6, prompt_tokens: 0, completion_tokens: 1e6 };

test.each([
  [
    "web searches",
    "messages",
    "messages",
    {},
    { usage: { ...MILLION, server_tool_use: { web_search_requests: 100 } } },
    11,
  ],
  [
    "cache writes of an hour",
    "messages",
    "messages",
    {},
    { usage: { cache_creation_input_tokens: 1e5, cache_creation: { ephemeral_1h_input_tokens: 1e5 } } },
    0.4,
  ],
  [
    "compaction",
    "messages",
    "messages",
    {},
    {
      usage: {
        ...MILLION,
        iterations: [
          { type: "compaction", ...MILLION },
          { type: "message", ...MILLION },
        ],
      },
    },
    20,
  ],
  [
    "OpenAI's tools",
    "responses",
    "responses",
    {},
    { usage: MILLION, output: [{ type: "web_search_call" }, { type: "image_generation_call" }] },
    15.26,
  ],
  ["the priority tier", "chat", "openai/gpt-5.4", { service_tier: "priority" }, { usage: MILLION }, 30],
  [
    "the tier that served",
    "chat",
    "openai/gpt-5.4",
    { service_tier: "priority" },
    { usage: MILLION, service_tier: "default" },
    15,
  ],
  ["the ultrafast tier", "chat", "openai/gpt-5.4", { service_tier: "ultrafast" }, { usage: MILLION }, 90],
  ["an unknown tier as the dearest", "chat", "openai/gpt-5.4", {}, { usage: MILLION, service_tier: "warp" }, 90],
  ["one region", "messages", "anthropic/claude-sonnet-5-5", { inference_geo: "us" }, { usage: MILLION }, 11],
  ["a model newer than the price list", "messages", "anthropic/claude-opus-9", {}, { usage: MILLION }, 50],
  ["a server of one's own", "chat", "hosted_vllm/llama", {}, { usage: MILLION }, 0],
])("the bill counts %s", async (_, format, model, asked, told, dollars) => {
  const served = await proxyTo(model, () => json({ ...replyIn(format, { text: "Hi" }).whole, ...told }));

  await served.ask(format, asked);

  expect(await spends(served)).toEqual([expect.closeTo(dollars, 6)]);
});

test.each(["openai/*", "deepinfra/*"])(
  "a model with no price behind %s uses up a budget, with one warning",
  async (pattern) => {
    const server = await upstream(() =>
      json({ ...replyIn("chat", {}).whole, usage: { prompt_tokens: 1, completion_tokens: 10_000 } }),
    );
    const { chat, newKey, logs } = await proxy({ model_list: [deployment(pattern, server, { model: pattern })] });
    const [key, model] = [await newKey({ max_budget: 0.4 }), pattern.replace("*", "brand-new")];

    const statuses = [await chat(key, { model }), await chat(key, { model }), await chat(MASTER, { model })].map(
      ({ status }) => status,
    );

    expect([statuses, logs]).toEqual([
      [200, 429, 200],
      [expect.stringContaining(`The price of ${model} is not known`)],
    ]);
  },
);

test.each(["messages", "chat"])(
  "a client of %s that leaves, or times out, pays for the usage reported so far",
  async (client) => {
    const start = {
      type: "message_start",
      message: { content: [], usage: { input_tokens: 0, cache_read_input_tokens: 100_000, output_tokens: 0 } },
    };
    const thinks = { type: "content_block_delta", index: 0, delta: { type: "thinking_delta", thinking: "Hmm." } };
    const served = await proxyTo("messages", (_, count) => paused(count === 1 ? [start] : [start, thinks], gate(), []));
    const body = { model: "m", max_tokens: 9, messages: HI, stream: true };

    await served.ask(client, { stream: true, timeout: 0.3 });
    for await (const _ of await (client === "chat"
      ? served.openai().chat.completions
      : served.anthropic().messages
    ).create(body))
      break;

    await until(() => spends(served)).toEqual([expect.closeTo(0.01001, 7), expect.closeTo(0.01, 7)]);
  },
);

test("each attempt that times out in silence costs an estimate, and one that is refused costs nothing", async () => {
  const prices = { input_cost_per_token: 0.001, output_cost_per_token: 0 };
  const served = await proxyTo("chat", (_, count) => (count === 1 ? fails(500) : gate()), prices);

  await served.ask("chat", {
    messages: [{ role: "user", content: "word".repeat(1000) }],
    timeout: 0.1,
    num_retries: 2,
  });

  expect(await spends(served)).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
});

test.each([
  [{}, 8],
  [{ n: 20 }, 1],
  [{ service_tier: "priority", max_completion_tokens: 40_000 }, 1],
])("on a budget of $1, of eight calls with %j, %i run at once", async (asked, atOnce) => {
  const held = gate();
  const { ask, newKey, requests } = await proxyTo("openai/gpt-5.4", () => held);
  const key = await newKey({ max_budget: 1 });

  const calls = Array.from({ length: 8 }, () => ask("chat", asked, key));
  await until(() => requests.length).toBeGreaterThanOrEqual(atOnce);
  await new Promise((resolve) => setTimeout(resolve, 100));

  expect(requests).toHaveLength(atOnce);
  held.open("Hi");
  await Promise.all(calls);
});

test("a call is found in the logs by the id that its provider gave", async () => {
  const { ask, send } = await proxyTo("chat", await provider());

  const [, { body }] = [await ask("chat"), await ask("chat")];

  expect((await send(`/spend/logs?request_id=${body.id}`)).body).toHaveLength(1);
});

test.each([
  ["openai/smart", "anthropic/claude-sonnet-5-5"],
  ["anthropic/smart", "anthropic/claude-sonnet-5-5"],
  ["openai/responses/smart", "anthropic/claude-sonnet-5-5"],
  ["openai/smart", "lm_studio/qwen"],
])("a run on %s, which the proxy sends to %s, shows what the proxy charged", async (model, behind) => {
  const [world, notices] = [makeWorld(), []];
  const upstream = await modelServer(coderJob());
  const api_base = behind.startsWith("lm_studio") ? `${upstream.url}/v1` : upstream.url;
  const served = await proxy({
    model_list: [deployment("smart", upstream, { model: behind, api_key: API_KEY, api_base })],
  });
  const config = world.write(
    "../c.yaml",
    JSON.stringify({ model_list: [deployment("team", served, { model, api_key: MASTER })] }),
  );

  const { status, usage } = await world.run(
    {},
    { model: "team", config, onEvent: (event) => event.type === "notice" && notices.push(event.message) },
  );

  const [{ spend }] = (await served.send("/spend/totals")).body;
  expect([status, usage.cost, spend > 0]).toEqual(["done", expect.closeTo(spend, 9), behind.startsWith("anthropic")]);
  expect(notices.join()).not.toContain("price");
});
