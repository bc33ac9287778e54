// Faults that other gateways and agents have had, each reduced to its smallest input.
import { calcPrice, waitForUpdate } from "@pydantic/genai-prices";
import { expect, onTestFinished, test, vi } from "vitest";
import { costOf, lookUp } from "../../src/gateway/prices.ts";
import {
  callsTools,
  chunk,
  claudeSays,
  deployment,
  ending,
  events,
  fails,
  gatewayFor,
  gatewayTo,
  HI,
  json,
  paused,
  tool,
  upstream,
} from "./support/upstream.ts";

const CLAUDE = { model: "anthropic/claude-sonnet-5-5" };
const RESPONSES = { model: "openai/responses/gpt-5.4" };
const call = (id) => ({ id, type: "function", function: { name: "ls", arguments: "{}" } });
const history = (id) => [
  ...HI,
  { role: "assistant", content: "", tool_calls: [call(id)] },
  { role: "tool", tool_call_id: id, content: "" },
];

async function chatWith(answer, params, request = {}) {
  const server = await upstream(answer);
  const gateway = await gatewayTo(server, params);
  const reply = await gateway.chat({ model: "m", messages: HI, ...request }).catch((error) => error);
  return { reply, bodies: server.requests.map(({ body }) => body) };
}

test("a new Claude is asked to call a tool, not forced, and the reply is checked", async () => {
  const { reply, bodies } = await chatWith(
    () => claudeSays("No."),
    { model: "anthropic/claude-opus-5-5" },
    { tools: [tool("ls")], tool_choice: "required" },
  );

  expect(bodies).toMatchObject([
    { tool_choice: { type: "auto" }, system: [{ text: "Answer by calling one of the tools." }] },
  ]);
  expect(reply.message).toContain("cannot be forced to call a tool, and did not");
});

test("a refused tool_choice is never sent again", async () => {
  const answer = ({ body }) =>
    body.tool_choice === "required" ? fails(400, "tool_choice is not supported") : callsTools(["ls", {}]);

  const { reply, bodies } = await chatWith(answer, {}, { tools: [tool("ls")], tool_choice: "required" });

  expect(bodies.map((body) => body.tool_choice)).toEqual(["required", "auto"]);
  expect(reply.tool_calls).toHaveLength(1);
});

test("a refused schema is asked for in the prompt", async () => {
  const response_format = { type: "json_schema", json_schema: { name: "a", schema: { type: "object" } } };

  const { reply, bodies } = await chatWith(
    ({ body }) => (body.response_format ? fails(400, "response_format is unknown") : "{}"),
    {},
    { response_format },
  );

  expect(reply.content).toBe("{}");
  expect(bodies[1].messages[0].content).toContain('{"type":"object"}');
});

test("a result without its call, and a call without its result, are dropped", async () => {
  const messages = [
    { role: "tool", tool_call_id: "a", content: "x" },
    ...HI,
    { role: "assistant", content: "Looking", tool_calls: [call("b")] },
    ...HI,
  ];

  const { bodies } = await chatWith(undefined, {}, { messages });

  expect(bodies[0].messages).toEqual([...HI, { role: "assistant", content: "Looking" }, ...HI]);
});

test("Anthropic gets no empty text block", async () => {
  const { bodies } = await chatWith(() => claudeSays("Hi"), CLAUDE, { messages: history("a") });

  expect(bodies[0].messages.slice(1).map(({ content }) => content)).toEqual([
    [{ type: "tool_use", id: "a", name: "ls", input: {} }],
    [{ type: "tool_result", tool_use_id: "a", content: "(empty)" }],
  ]);
});

test("a long call id is shortened on both sides, and a complaint about one is no overflow", async () => {
  const { reply, bodies } = await chatWith(
    () => fails(400, "Invalid 'id': string too long. Expected maximum length 40"),
    {},
    { messages: history("x".repeat(46)) },
  );

  const [, { tool_calls }, { tool_call_id }] = bodies[0].messages;
  expect(tool_calls[0].id).toMatch(/^\w{9}$/);
  expect(tool_call_id).toBe(tool_calls[0].id);
  expect(reply.kind).toBe("bad_request");
});

test("Responses is sent no stored item's id, and no reasoning", async () => {
  const messages = history("call_1").map((message) => ({ ...message, id: "rs_1", reasoning_content: "Hmm" }));

  const { bodies } = await chatWith(() => fails(500), RESPONSES, { messages });

  expect(bodies[0].store).toBe(false);
  expect(JSON.stringify(bodies[0].input)).not.toMatch(/rs_1|Hmm|"id"/);
});

test("deltas with no index, and one with only a signature, make one call", async () => {
  const extra_content = { google: { thought_signature: "sig" } };
  const pieces = [
    { id: "a", function: { name: "ls", arguments: '{"a"' } },
    { function: { arguments: ":1}" } },
    { extra_content },
  ];

  const { reply } = await chatWith(() =>
    events(...pieces.map((piece) => chunk({ tool_calls: [piece] })), ...ending("stop")),
  );

  expect(reply).toMatchObject({
    finish_reason: "tool_calls",
    tool_calls: [{ id: "a", function: { arguments: '{"a":1}' }, extra_content }],
  });
});

test("calls that all have index 0 and no id stay apart", async () => {
  const pieces = ["a", "b"].map((name) =>
    chunk({ tool_calls: [{ index: 0, id: "", function: { name, arguments: "{}" } }] }),
  );

  const { reply } = await chatWith(() => events(...pieces, ...ending("tool_calls")));

  expect(reply.tool_calls.map((each) => each.function.name)).toEqual(["a", "b"]);
});

test("a cut call is reported as cut, whatever the finish reason", async () => {
  const piece = chunk({ tool_calls: [{ index: 0, id: "a", function: { name: "sh", arguments: '{"cmd":"ls /va' } }] });

  const { reply } = await chatWith(() => events(piece, ...ending("tool_calls")));

  expect(reply.finish_reason).toBe("length");
  expect(reply.tool_calls).toBeUndefined();
});

test.each([[[]], [[{ type: "response.completed", response: {} }]]])(
  "a Responses call that never ends is a passing error",
  async (last) => {
    const opened = {
      type: "response.output_item.added",
      output_index: 0,
      item: { type: "function_call", call_id: "a", name: "ls" },
    };

    const { reply } = await chatWith(
      () => events(opened, { type: "response.function_call_arguments.delta", output_index: 0, delta: "{}" }, ...last),
      RESPONSES,
    );

    expect(reply).toMatchObject({ kind: "connection", transient: true });
  },
);

test("an overload inside a stream is retried, then falls back", async () => {
  const busy = await upstream(() =>
    events({ type: "error", error: { type: "overloaded_error", message: "Overloaded" } }),
  );
  const model_list = [deployment("a", busy, CLAUDE), deployment("b", await upstream())];
  const { ask } = await gatewayFor({ model_list, router_settings: { num_retries: 1, fallbacks: [{ a: ["b"] }] } });

  expect(await ask("a")).toBe("Hello");
  expect(busy.requests).toHaveLength(2);
});

test("a fallback gets the original messages, and the first error stays visible", async () => {
  const [slow, other] = [
    await upstream(() => paused([chunk({ content: "Half" })], new Promise(() => {}), [])),
    await upstream(() => fails(500, "Broken")),
  ];
  const model_list = [deployment("a", slow, { stream_timeout: 0.1 }), deployment("b", other)];
  const { ask } = await gatewayFor({ model_list, router_settings: { num_retries: 0, fallbacks: [{ a: ["b"] }] } });

  await expect(ask("a")).rejects.toMatchObject({
    kind: "timeout",
    message: expect.stringMatching(/no data for.*Broken/),
  });
  expect(other.requests[0].body.messages).toEqual(HI);
});

test("cache writes are billed once", async () => {
  const usage = { input_tokens: 3, cache_creation_input_tokens: 12_304, output_tokens: 550 };

  const { reply } = await chatWith(() => claudeSays("Hi", usage), { model: "anthropic/claude-sonnet-4-5" });

  expect(reply.cost).toBeCloseTo(0.054399, 9);
});

test("prices from the config win, for cached and reasoning tokens too", async () => {
  const usage = {
    prompt_tokens: 10,
    completion_tokens: 5,
    prompt_tokens_details: { cached_tokens: 4 },
    completion_tokens_details: { reasoning_tokens: 2 },
  };
  const prices = {
    input_cost_per_token: 1,
    cache_read_input_token_cost: 10,
    output_cost_per_token: 100,
    output_cost_per_reasoning_token: 1000,
  };

  const { reply } = await chatWith(() => events(chunk({}, "stop"), { usage }), { model: "openai/gpt-5.4", ...prices });

  expect(reply.cost).toBe(6 + 40 + 300 + 2000);
});

test("costs agree with the price list's own sums, in every tier", async () => {
  const models = (await waitForUpdate())
    .filter(({ id }) => ["openai", "anthropic"].includes(id))
    .flatMap(({ id, models }) => models.map((model) => [id, model.id]));
  let compared = 0;
  for (const [providerId, model] of models) {
    const listing = await lookUp({ params: { model: `${providerId}/${model}` }, info: {} });
    for (const input of listing.rates() ? [5000, 300_000] : []) {
      const theirs = calcPrice({ input_tokens: input, cache_read_tokens: 1000, output_tokens: 70 }, model, {
        providerId,
      });
      const usage = { prompt_tokens: input, cached_tokens: 1000, completion_tokens: 70 };
      expect(costOf(usage, listing.rates(input)), model).toBeCloseTo(theirs.total_price, 9);
      compared += 1;
    }
  }
  expect(compared).toBeGreaterThan(100);
});

test.each([
  [429, { error: { type: "insufficient_quota", message: "Pay" } }, "out_of_money"],
  [429, { error: { message: "Pay", details: { error_code: "enforced_spend_limit_reached" } } }, "out_of_money"],
  [
    429,
    [{ error: { message: "You exceeded your current quota", details: [{ quotaId: "RequestsPerDay" }] } }],
    "out_of_money",
  ],
  [
    429,
    [{ error: { message: "You exceeded your current quota", details: [{ retryDelay: "45.8s" }] } }],
    "rate_limit",
    45_800,
  ],
  [429, { message: "Too many tokens" }, "rate_limit"],
  [400, { object: "error", message: "This model's maximum context length is 10" }, "context_window"],
  [400, { error: { code: "content_filter", message: "No" } }, "content_policy"],
  [400, { error: { message: "Bad key", details: [{ reason: "API_KEY_INVALID" }] } }, "authentication"],
  [200, { error: { code: 502, message: "Model down" } }, "server"],
  [200, { error: { code: 402, message: "No credits" } }, "out_of_money"],
])("%i with %j is %s", async (status, body, kind, retryAfterMs = undefined) => {
  const { reply } = await chatWith(() => json(body, status));

  const [first] = [body].flat();
  expect(reply).toMatchObject({ kind, retryAfterMs, message: expect.stringContaining((first.error ?? first).message) });
});

test("a server that ignores `stream` is understood", async () => {
  const { reply } = await chatWith(() => json({ choices: [{ message: { content: "Whole" }, finish_reason: "stop" }] }));

  expect(reply).toMatchObject({ content: "Whole", usage: { completion_tokens: 2 } });
});

test("a parameter that a model cannot take is refused, or dropped with drop_params", async () => {
  const refused = await chatWith(() => claudeSays("Hi"), CLAUDE, { seed: 1 });
  const dropped = await chatWith(() => claudeSays("Hi"), { ...CLAUDE, drop_params: true }, { seed: 1 });

  expect(refused).toMatchObject({ bodies: [], reply: { message: expect.stringMatching(/seed.*drop_params/) } });
  expect(dropped.reply.content).toBe("Hi");
});

test("Ollama is never sent more than its context holds", async () => {
  const { reply, bodies } = await chatWith(
    undefined,
    { model: "ollama/qwen3", num_ctx: 100 },
    { messages: [{ role: "user", content: "word ".repeat(200) }] },
  );

  expect([reply.kind, bodies]).toEqual(["context_window", []]);
});

test("one provider's key never goes to another's host", async () => {
  const env = {
    OPENAI_API_KEY: "secret",
    OPENAI_ORG_ID: "secret",
    OPENAI_CUSTOM_HEADERS: "x-a: secret",
    ANTHROPIC_API_KEY: "secret",
    ANTHROPIC_AUTH_TOKEN: "secret",
    ANTHROPIC_CUSTOM_HEADERS: "x-a: secret",
  };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  const server = await upstream(() => fails(400));

  for (const model of ["openai/llama", "hosted_vllm/llama", "groq/llama", "anthropic/glm", "gemini/gemini-3.8-flash"]) {
    await expect((await gatewayTo(server, { model, api_key: undefined }, { env })).ask("m")).rejects.toThrow("400");
  }

  expect(JSON.stringify(server.requests)).not.toContain("secret");
});

test("a redirect is not followed", async () => {
  const elsewhere = await upstream();

  const { reply } = await chatWith(() => json({}, 307, { location: elsewhere.url }));

  expect([reply.kind, elsewhere.requests]).toEqual(["not_found", []]);
});
