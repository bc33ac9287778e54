import { expect, onTestFinished, test, vi } from "vitest";
import {
  callsTools,
  chatWith,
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
