// Every adapter against aimock, an outside check on how replies are read, through a front that sees what was sent.
import { LLMock } from "@copilotkit/aimock";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { fails, gatewayTo, HI, json, KEY, tool, upstream } from "./support/upstream.ts";
import { FULL_REQUEST, WIRES } from "./support/wires.ts";

const SPEECH = "Hello from the other side, said at enough length to come in many pieces. ".repeat(8).trim();
const aimock = new LLMock({ port: 0, host: "127.0.0.1", chunkSize: 8 });

beforeAll(async () => {
  aimock.onMessage("Weather?", {
    toolCalls: [
      { name: "weather", arguments: '{"city":"Oslo"}' },
      { name: "time", arguments: "{}" },
    ],
  });
  aimock.on(
    {},
    {
      content: SPEECH,
      usage: {
        prompt_tokens: 12,
        completion_tokens: 7,
        input_tokens: 12,
        output_tokens: 7,
        promptTokenCount: 12,
        candidatesTokenCount: 7,
      },
    },
  );
  await aimock.start();
});
afterAll(() => aimock.stop());

/** aimock has no route for these, though it speaks the protocols behind them. */
function onAimock({ url, body }) {
  if (url.includes("/publishers/anthropic/")) return ["/v1/messages", { ...body, model: "claude" }];
  return [url.replace(/^.*\/publishers\/google/, "/v1beta"), body];
}

const relay =
  (write = (response, bytes) => response.end(bytes)) =>
  async (request) => {
    const [path, body] = onAimock(request);
    const answer = await fetch(aimock.url + path, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json" },
    });
    const bytes = Buffer.from(await answer.arrayBuffer());
    return (response) =>
      write(response.writeHead(answer.status, { "content-type": answer.headers.get("content-type") }), bytes);
  };

const firstThird = (bytes) =>
  bytes.subarray(0, bytes.includes("\n\n") ? bytes.indexOf("\n\n", bytes.length / 3) + 2 : bytes.length / 3);

function embeddingsFor({ url }) {
  const values = [0.25, 0.5];
  if (url.includes(":predict")) return json({ predictions: [{ embeddings: { values } }, { embeddings: { values } }] });
  if (url.includes(":batchEmbedContents")) return json({ embeddings: [{ values }, { values }] });
  if (url.endsWith("/invoke")) return json({ embedding: values });
  if (url === "/api/embed") return json({ embeddings: [values, values] });
  return url.includes("/embeddings")
    ? json({ data: [0, 1].map((index) => ({ index, embedding: values })) })
    : fails(404);
}

describe.each(WIRES)("$model", (wire) => {
  async function open(answer = relay(), model = wire.model) {
    const server = await upstream(answer);
    const gateway = await gatewayTo(server, { model, api_base: server.url + (wire.base ?? ""), ...wire.params });
    return { model: await gateway.model("m"), requests: server.requests };
  }

  test("streams text, and counts its tokens", async () => {
    const { model } = await open();
    const pieces = [];

    const reply = await model.chat({ messages: HI }, { onDelta: ({ content }) => pieces.push(content) });

    expect(reply).toMatchObject({ content: SPEECH, finish_reason: "stop" });
    expect(pieces.length).toBeGreaterThan(10);
    expect(pieces.join("")).toBe(SPEECH);
    expect(reply.usage.completion_tokens).toBeGreaterThan(0);
  });

  test("gathers parallel tool calls", async () => {
    const { model } = await open();
    const streamed = ["", ""];
    const onDelta = ({ tool_call }) => {
      if (tool_call) streamed[tool_call.index] += tool_call.arguments;
    };

    const reply = await model.chat(
      { messages: [{ role: "user", content: "Weather?" }], tools: [tool("weather"), tool("time")] },
      { onDelta },
    );

    expect(reply.finish_reason).toBe("tool_calls");
    expect(reply.tool_calls.map((call) => call.function)).toEqual([
      { name: "weather", arguments: '{"city":"Oslo"}' },
      { name: "time", arguments: "{}" },
    ]);
    expect(streamed).toEqual(['{"city":"Oslo"}', "{}"]);
    expect(new Set(reply.tool_calls.map(({ id }) => id)).size).toBe(2);
  });

  test("sends exactly its protocol's form of images, tools, results, a schema and cache marks", async () => {
    const { model, requests } = await open();

    await model.chat(FULL_REQUEST);

    expect(requests).toMatchObject([{ url: wire.url, headers: wire.headers }]);
    expect(requests[0].body).toEqual(wire.body);
    expect(JSON.stringify(requests[0].headers)).not.toContain("unused");
  });

  test.each([
    ["ends early", (response, bytes) => response.end(firstThird(bytes))],
    ["is reset", (response, bytes) => response.write(firstThird(bytes), () => response.destroy())],
  ])("a stream that %s is an error", async (_, write) => {
    const { model } = await open(relay(write));

    await expect(model.chat({ messages: HI })).rejects.toMatchObject({ name: "GatewayError", transient: true });
  });

  test("a stalled stream times out, and an aborted one ends its request", async () => {
    const { model, requests } = await open(relay((response, bytes) => response.write(firstThird(bytes))));
    const controller = new AbortController();
    const onDelta = () => controller.abort(new Error("Enough"));

    await expect(model.chat({ messages: HI }, { signal: controller.signal, onDelta })).rejects.toThrow("Enough");
    await expect.poll(() => requests[0].isClosed, { timeout: 20_000 }).toBe(true);
    await expect(model.chat({ messages: HI }, { stream_timeout: 0.05 })).rejects.toMatchObject({ kind: "timeout" });
  });

  test.each([
    [401, "authentication"],
    [429, "rate_limit"],
    [503, "server"],
  ])("a %i is one request, and a typed error that holds no key", async (status, kind) => {
    const { model, requests } = await open(() =>
      json({ message: `No, ${KEY}`, error: { message: `No, ${KEY}` } }, status, { "retry-after": "7" }),
    );

    const error = await model.chat({ messages: HI }).catch((thrown) => thrown);

    expect(error).toMatchObject({ kind, status, retryAfterMs: 7000, message: expect.stringContaining("No, [key]") });
    // A refused token is renewed once.
    expect(requests).toHaveLength(status === 401 && wire.params?.token_source ? 2 : 1);
  });

  if (wire.embeds) {
    test("embeds", async () => {
      const { model, requests } = await open(embeddingsFor, wire.embeds);

      const { embeddings, usage } = await model.embed({ input: ["one", "two"] });

      expect(embeddings).toEqual([
        [0.25, 0.5],
        [0.25, 0.5],
      ]);
      expect(usage.prompt_tokens).toBeGreaterThan(0);
      expect(requests[0].headers).toMatchObject(wire.headers);
      expect(requests.map(({ raw }) => raw).join()).toMatch(/"one".*"two"/);
    });
  }
});
