// The official SDKs, in each format, against each kind of provider.
import { LLMock } from "@copilotkit/aimock";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  chunk,
  claudeSays,
  deployment,
  ending,
  events,
  fails,
  gate,
  HI,
  json,
  KEY,
  paused,
  tool,
  upstream,
} from "../gateway/support/upstream.ts";
import { MASTER, PRICED, proxy } from "./support/proxy.ts";

const aimock = new LLMock({ port: 0, host: "127.0.0.1", chunkSize: 5 });
const ASK = [{ role: "user", content: "Weather?" }];
const until = (look) => expect.poll(look, { timeout: 30_000 });

beforeAll(async () => {
  aimock.on(
    { predicate: ({ messages }) => JSON.stringify(messages).includes("Rain") },
    { content: "Take a coat today." },
  );
  aimock.onMessage("Weather?", { toolCalls: [{ name: "weather", arguments: '{"city":"Oslo"}' }] });
  await aimock.start();
});
afterAll(() => aimock.stop());

describe.each(["openai/gpt-4o", "anthropic/claude-sonnet-5", "gemini/gemini-3.8-flash"])(
  "a tool's round trip to %s",
  (model) => {
    const open = () => proxy({ model_list: [deployment("m", aimock, { model })] });

    test.each([false, true])("in Chat Completions, with stream %s", async (isStream) => {
      const { completions } = (await open()).openai().chat;
      const ask = async (messages) => {
        const body = { model: "m", messages, tools: [tool("weather")] };
        return (await (isStream ? completions.stream(body).finalChatCompletion() : completions.create(body)))
          .choices[0];
      };

      const { message, finish_reason } = await ask(ASK);
      const last = await ask([
        ...ASK,
        message,
        { role: "tool", tool_call_id: message.tool_calls[0].id, content: "Rain" },
      ]);

      expect([finish_reason, message.tool_calls[0].function.arguments]).toEqual(["tool_calls", '{"city":"Oslo"}']);
      expect([last.finish_reason, last.message.content]).toEqual(["stop", "Take a coat today."]);
    });

    test.each([false, true])("in Messages, with stream %s", async (isStream) => {
      const client = (await open()).anthropic();
      const ask = (messages) => {
        const body = {
          model: "m",
          max_tokens: 99,
          system: "Be brief.",
          messages,
          tools: [{ name: "weather", input_schema: { type: "object" } }],
        };
        return isStream ? client.messages.stream(body).finalMessage() : client.messages.create(body);
      };

      const { content, stop_reason } = await ask(ASK);
      const result = { type: "tool_result", tool_use_id: content[0].id, content: "Rain" };
      const last = await ask([...ASK, { role: "assistant", content }, { role: "user", content: [result] }]);

      expect([stop_reason, content[0].input]).toEqual(["tool_use", { city: "Oslo" }]);
      expect(last).toMatchObject({ stop_reason: "end_turn", content: [{ type: "text", text: "Take a coat today." }] });
    });

    test.each([false, true])("in Responses, with stream %s", async (isStream) => {
      const { responses } = (await open()).openai();
      const ask = (more) => {
        const body = {
          model: "m",
          tools: [{ type: "function", name: "weather", parameters: { type: "object" } }],
          ...more,
        };
        return isStream ? responses.stream(body).finalResponse() : responses.create(body);
      };

      const { id, output } = await ask({ input: "Weather?" });
      const result = { type: "function_call_output", call_id: output[0].call_id, output: "Rain" };
      const lasts = [
        await ask({ input: [...ASK, ...output, result] }),
        await ask({ previous_response_id: id, input: [result] }),
      ];

      expect(output).toMatchObject([{ type: "function_call", name: "weather", arguments: '{"city":"Oslo"}' }]);
      expect(lasts.map((last) => last.output[0].content[0].text)).toEqual(["Take a coat today.", "Take a coat today."]);
    });
  },
);

async function proxyTo(answer, params = {}, more = {}) {
  const server = await upstream(answer);
  const config = { model_list: [deployment("m", server, params)], router_settings: { num_retries: 0 }, ...more };
  return { ...(await proxy(config)), requests: server.requests };
}

const STREAMS = {
  chat: (server) => server.openai().chat.completions.create({ model: "m", messages: HI, stream: true }),
  messages: (server) => server.anthropic().messages.create({ model: "m", messages: HI, max_tokens: 9, stream: true }),
  responses: (server) => server.openai().responses.create({ model: "m", input: "Hi", stream: true }),
};

describe.each(Object.entries(STREAMS))("a stream of %s", (_, open) => {
  test("comes as it is made, and a client that leaves ends the upstream call and still pays", async () => {
    const server = await proxyTo(() => paused([chunk({ content: "First words" })], gate(), []), PRICED);

    for await (const event of await open(server)) if (JSON.stringify(event).includes("First words")) break;

    await until(() => server.requests[0].isClosed).toBe(true);
    await until(async () => (await server.send("/spend/logs")).body).toMatchObject([
      { status: "failure", spend: expect.closeTo(0.6) },
    ]);
  });

  test("that is cut ends in an error, and one that never starts in a status", async () => {
    const server = await proxyTo((_, count) =>
      count === 1 ? events(chunk({ content: "Half" })) : fails(429, "Slow down", { "retry-after": "90" }),
    );
    const drain = async () => {
      for await (const _ of await open(server));
    };

    await expect(drain()).rejects.toThrow("the stream ended before the reply did");
    await expect(drain()).rejects.toSatisfy(
      (error) => error.status === 429 && error.headers.get("retry-after") === "90",
    );
  });
});

test("a reply that is not streamed survives a cut, and tells its route in LiteLLM's headers", async () => {
  const [cut, good] = [await upstream(() => events(chunk({ content: "Half" }))), await upstream()];
  const model_list = [deployment("m", cut), deployment("spare", good, PRICED, { id: "two" })];
  const { chat } = await proxy({ model_list, router_settings: { fallbacks: [{ m: ["spare"] }] } });

  const { body, headers } = await chat(MASTER, { num_retries: 0 });

  expect(body).toMatchObject({ model: "m", choices: [{ message: { content: "Hello" } }], usage: { total_tokens: 15 } });
  expect(headers).toMatchObject({
    "x-litellm-model-id": "two",
    "x-litellm-model-group": "spare",
    "x-litellm-attempted-fallbacks": "1",
    "x-litellm-attempted-retries": "0",
    "x-litellm-response-cost": "1",
  });
});

test("cache marks and cached tokens pass between Anthropic's format and Anthropic", async () => {
  const usage = { input_tokens: 3, cache_read_input_tokens: 100, cache_creation_input_tokens: 20, output_tokens: 5 };
  const server = await proxyTo(() => claudeSays("Hi", usage), { model: "anthropic/claude-sonnet-5" });
  const system = [{ type: "text", text: "Rules", cache_control: { type: "ephemeral" } }];

  const reply = await server
    .anthropic()
    .messages.stream({ model: "m", max_tokens: 9, system, messages: HI })
    .finalMessage();

  expect(reply.usage).toMatchObject(usage);
  expect(server.requests[0].body.system).toEqual(system);
});

test("embeddings, models, health and metrics", async () => {
  const server = await proxyTo(({ url }) =>
    url.endsWith("embeddings") ? json({ data: [{ embedding: [0.5, 1] }] }) : events(...ending()),
  );

  expect((await server.openai().embeddings.create({ model: "m", input: "a" })).data[0].embedding).toEqual([0.5, 1]);
  for (const client of [server.openai(), server.anthropic()])
    expect((await client.models.list()).data).toMatchObject([{ id: "m" }]);
  expect((await server.send("/health/liveliness", undefined, "")).body).toBe("I'm alive!");
  expect((await server.send("/health/readiness", undefined, "")).body.db).toBe("connected");
  expect((await server.send("/health")).body).toMatchObject({ healthy_count: 1, unhealthy_count: 0 });
  expect((await server.send("/metrics")).text).toContain('litellm_proxy_total_requests_metric_total{model="m"} 1\n');
});

test.each([401, 400, 500])("an upstream %i that quotes its key shows it in no reply and no log", async (status) => {
  const server = await proxyTo(() => fails(status, `Bad ${KEY}`));

  const replies = [
    await server.chat(MASTER),
    ...(await Promise.all(["/health", "/ui/data", "/model/info", "/spend/logs"].map((path) => server.send(path)))),
  ];

  expect(replies[0].status).toBe(status === 500 ? 502 : status);
  expect(replies[1].text).toContain("Bad [key]");
  expect(JSON.stringify([replies, server.logs])).not.toContain(KEY);
});

describe("bad input", () => {
  const chat = { model: "m", messages: HI };

  test.each([
    ["/chat/completions", "{", 400, "not valid JSON"],
    ["/chat/completions", "[]", 400, "must be a JSON object"],
    ["/chat/completions", { messages: HI }, 400, "model: this is required"],
    [
      "/chat/completions",
      { model: "m", messages: [{ role: "user", content: [{ type: "text", text: 1 }] }] },
      400,
      "messages[0].content[0].text: expected string",
    ],
    ["/chat/completions", { ...chat, temperature: "hot" }, 400, "temperature: expected number"],
    ["/chat/completions", { ...chat, api_base: "http://127.0.0.1:1" }, 400, "api_base: a request cannot choose"],
    ["/chat/completions", { ...chat, model: "openai/gpt-4o" }, 404, "There is no model"],
    ["/chat/completions", { ...chat, fallbacks: ["ollama/x"] }, 404, "There is no model"],
    ["/chat/completions", `{"a":${"[".repeat(100_000)}`, 400, "nested more than 100 deep"],
    ["/chat/completions", { ...chat, padding: "x".repeat(2 ** 21) }, 413, "larger than 1 MB"],
    ["/v1/responses", { model: "m", input: [{ type: "function_call" }] }, 400, "input[0].call_id: this is required"],
    ["/v1/embeddings", { model: "m", input: [true] }, 400, "input[0]: expected string"],
    ["/v1/files", { a: 1 }, 400, "file: send it as multipart"],
    ["/key/generate", { max_buget: 1 }, 400, "max_buget: this is not supported; did you mean max_budget"],
    ["/nowhere", {}, 404, "no route"],
  ])("%s, case %#, is refused and reaches no provider", async (path, body, status, words) => {
    const { send, requests } = await proxyTo(undefined, {}, { general_settings: { max_request_size_mb: 1 } });

    expect(await send(path, body)).toMatchObject({
      status,
      body: { error: { message: expect.stringContaining(words) } },
    });
    expect(requests).toEqual([]);
  });

  test("an Anthropic client gets its errors in Anthropic's form", async () => {
    const { send } = await proxyTo();

    expect((await send("/v1/messages", chat)).body).toEqual({
      type: "error",
      error: { type: "invalid_request_error", message: "max_tokens: this is required." },
    });
    expect((await send("/v1/messages", chat, "wrong")).body.error.type).toBe("authentication_error");
  });

  test("brackets inside text are no nesting, and a fallback cannot carry an address", async () => {
    const { chat, requests } = await proxyTo((_, count) => (count === 1 ? fails(400) : "Fine"));
    const content = `\\"${"[".repeat(500)}\\`;

    const { status } = await chat(MASTER, {
      messages: [{ role: "user", content }],
      fallbacks: [{ model: "m", seed: 1, api_base: "http://127.0.0.1:1" }],
    });

    expect([status, requests[1].body.messages[0].content, requests[1].body.api_base]).toEqual([
      200,
      content,
      undefined,
    ]);
  });
});
