import { betaTool } from "@anthropic-ai/sdk/helpers/beta/json-schema";
import { Redis } from "ioredis";
import { expect, test } from "vitest";
import { deployment, fails, HI, json } from "../gateway/support/upstream.ts";
import { lacks } from "../support/needs.ts";
import { redisServer } from "../support/services.ts";
import { FORMATS, proxyTo } from "./support/formats.ts";
import { MODELS, provider, replyIn } from "./support/provider.ts";

const resultFor = ({ output }) => ({
  type: "function_call_output",
  call_id: output.at(-1).call_id,
  output: "Rain in Oslo",
});
const followUps = (first) => [
  { previous_response_id: first.id, input: [resultFor(first)] },
  { input: [...HI, ...first.output.map(({ id }) => ({ type: "item_reference", id })), resultFor(first)] },
];

function runTools(client) {
  const tools = [
    betaTool({ name: "weather", description: "", inputSchema: { type: "object" }, run: () => "Rain in Oslo" }),
  ];
  return client.beta.messages.toolRunner({
    model: "m",
    max_tokens: 99,
    tools,
    messages: [{ role: "user", content: "The first words" }],
  });
}

test.each(FORMATS)("Anthropic's tool runner keeps its conversation on a provider of %s", async (format) => {
  const { anthropic, newKey, requests } = await proxyTo(format, await provider());

  const { content } = await runTools(anthropic(await newKey()));

  expect([content.at(-1).text, requests.length]).toEqual(["It says: Rain in Oslo", 2]);
  expect(requests[1].raw).toContain(format === "messages" ? "previous_message_id" : "The first words");
});

test("a thread whose provider fails goes on, whole, at a fallback of another format", async () => {
  const spare = await provider();
  const more = {
    model_list: [deployment("spare", spare, { model: "openai/gpt-4o" })],
    router_settings: { num_retries: 0, fallbacks: [{ m: ["spare"] }] },
  };
  const call = json(replyIn("messages", { calls: [{ name: "weather" }] }).whole);
  const { anthropic } = await proxyTo("messages", (_, count) => (count === 1 ? call : fails(529)), {}, more);

  expect((await runTools(anthropic())).content.at(-1).text).toBe("It says: Rain in Oslo");
  expect(spare.requests[0].raw).toContain("The first words");
});

test("a thread is its key's alone", async () => {
  const { ask, newKey, requests } = await proxyTo("messages", await provider(() => ({ text: "Hi" })));
  const { id } = (await ask("messages", { thread: { type: "create" } }, await newKey())).body;

  const { body } = await ask("messages", { thread: { type: "continue", previous_message_id: id } }, await newKey());

  expect([body.error.details.error_code, requests.length]).toEqual(["thread_not_found", 1]);
});

test.each(FORMATS)(
  "on a provider of %s, a response and its items can be named by their key, and by no other",
  async (format) => {
    const { ask, newKey, requests } = await proxyTo(format, await provider());
    const [key, other] = [await newKey(), await newKey()];
    const first = (await ask("responses", {}, key)).body;
    const unnamed =
      format === "responses" ? [{ input: [{ type: "reasoning", id: first.output[0].id, summary: [] }] }] : [];

    for (const body of [...followUps(first), { input: [{ id: first.output[0].id }] }, ...unnamed])
      expect((await ask("responses", body, other)).status).toBe(400);
    expect(requests).toHaveLength(1);
    for (const body of followUps(first))
      expect((await ask("responses", body, key)).text).toContain("It says: Rain in Oslo");
  },
);

test("a conversation stays with the deployment that holds it, and is sent whole to any other", async () => {
  const [twin, spare] = [await provider(), await provider()];
  const model_list = [
    deployment("m", twin, { model: MODELS.responses }),
    deployment("spare", spare, { model: MODELS.responses }),
  ];
  const { ask, requests } = await proxyTo("responses", await provider(), {}, { model_list });
  const [followUp] = followUps((await ask("responses")).body);

  for (let turn = 0; turn < 8; turn++) await ask("responses", followUp);
  const { text } = await ask("responses", { ...followUp, model: "spare" });

  expect([requests.length, twin.requests.length].sort()).toEqual([0, 9]);
  expect(text).toContain("It says: Rain in Oslo");
  expect(spare.requests[0].body.input[0]).toEqual(HI[0]);
});

test.skipIf(lacks("redis"))("a response that version 0.1.0 left in Redis can still be followed", async () => {
  const redis_url = (await redisServer()).url;
  const { ask, last } = await proxyTo("openai/test", await provider(), {}, { router_settings: { redis_url } });
  const call = {
    role: "assistant",
    content: "",
    tool_calls: [{ id: "a", type: "function", function: { name: "ls", arguments: "{}" } }],
  };
  const redis = new Redis(redis_url);
  await redis.set("jarvis:gateway:1:response:admin:resp_old", JSON.stringify([...HI, call]));
  await redis.quit();

  await ask("responses", {
    previous_response_id: "resp_old",
    input: [{ type: "function_call_output", call_id: "a", output: "Rain" }],
  });

  expect(last().messages).toEqual([
    ...HI,
    { ...call, content: null },
    { role: "tool", tool_call_id: "a", content: "Rain" },
  ]);
});
