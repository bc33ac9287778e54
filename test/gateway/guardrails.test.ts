import { expect, test } from "vitest";
import { callsTools, deployment, fails, gatewayFor, HI, json, tool, upstream } from "./support/upstream.ts";
import { rubrikAt, rubrikWebhook } from "./support/webhook.ts";

async function guarded(guardrails, options) {
  const server = await upstream(() => callsTools(["rm", { path: "/" }], ["ls", {}]));
  const gateway = await gatewayFor({ model_list: [deployment("m", server)], guardrails }, options);
  const chat = (callOptions) =>
    gateway.chat({ model: "m", messages: HI, tools: [tool("rm"), tool("ls")] }, callOptions);
  return { ...gateway, chat };
}
const namesIn = (reply) => reply.tool_calls?.map((call) => call.function.name);

test("a forbidden call is removed with a reason, and no piece of it is streamed", async () => {
  const webhook = await rubrikWebhook(({ name }) => name === "rm");
  const { chat } = await guarded(rubrikAt(webhook, { api_key: "hook-key" }));
  const deltas = [];

  const reply = await chat({ onDelta: (delta) => deltas.push(delta) });

  expect([namesIn(reply), reply.content]).toEqual([["ls"], "The guardrail policy blocked rm: Not under this policy."]);
  expect(deltas).toEqual([
    { content: reply.content },
    { tool_call: { index: 0, id: "call_ls", name: "ls", arguments: "{}" } },
  ]);
  expect(webhook.requests).toMatchObject([
    {
      headers: { authorization: "Bearer hook-key" },
      body: { request: { messages: HI }, response: { object: "chat.completion" } },
    },
  ]);
});

test("a guardrail in code may remove them all", async () => {
  const { chat } = await guarded([], { guardrails: [{ name: "none", review: () => ({ allowed: [] }) }] });

  const reply = await chat();

  expect([namesIn(reply), reply.finish_reason, reply.content]).toEqual([
    undefined,
    "stop",
    "The guardrail none blocked rm, ls.",
  ]);
});

test.each([
  ["fails", () => fails(500)],
  ["answers nonsense", () => json({ ok: true })],
  ["hangs", () => new Promise(() => {})],
])("a webhook that %s lets calls pass, unless it fails closed", async (_, answer) => {
  const webhook = await upstream(answer);
  const settings = { timeout: 0.1, sampling_rate: 0 };
  const open = await guarded(rubrikAt(webhook, settings));
  const closed = await guarded(rubrikAt(webhook, { ...settings, unreachable_fallback: "fail_closed" }));

  expect([namesIn(await open.chat()), namesIn(await closed.chat())]).toEqual([["rm", "ls"], undefined]);
  expect(open.warnings).toEqual([expect.stringContaining("calls go unchecked")]);
});

test.each([
  [1, [2, 1]],
  [0, []],
])("at a sampling rate of %i, logs go in batches of %j", async (sampling_rate, sizes) => {
  const webhook = await rubrikWebhook(() => false);
  const { chat, close } = await guarded(rubrikAt(webhook, { batch_size: 2, sampling_rate }));

  await Promise.all([chat(), chat(), chat()]);
  await close();

  const batches = webhook.requests.filter(({ url }) => url === "/v1/litellm/batch");
  expect(
    batches
      .map(({ body }) => body.length)
      .sort()
      .reverse(),
  ).toEqual(sizes);
});

test("a guardrail whose variable is unset is an error, not one that is off", async () => {
  await expect(guarded(rubrikAt({ url: "os.environ/HOOK" }))).rejects.toThrow("HOOK is not set");
});

test("turn_off_message_logging keeps messages out of the logs", async () => {
  const webhook = await rubrikWebhook(() => false);
  const config = {
    model_list: [deployment("m", await upstream())],
    guardrails: rubrikAt(webhook),
    litellm_settings: { turn_off_message_logging: true },
  };
  const { ask, close } = await gatewayFor(config);

  await ask("m");
  await close();

  expect(webhook.requests[0].body).toMatchObject([{ status: "success", prompt_tokens: 10 }]);
  expect(webhook.requests[0].raw).not.toMatch(/"Hi"|Hello/);
});
