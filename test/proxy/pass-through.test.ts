import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { deployment, fails, gate, HI, json, KEY, upstream } from "../gateway/support/upstream.ts";
import { rubrikAt, rubrikWebhook } from "../gateway/support/webhook.ts";
import { FORMATS, PAIRS, proxyTo, SMALLEST, turn } from "./support/formats.ts";
import { eventsIn, MODELS, provider, replyIn, sse, wire } from "./support/provider.ts";
import { MASTER, PRICED } from "./support/proxy.ts";

const SEED = { seed: 20261222 };
const BUSY = { text: "Grüße 😀", calls: [{ name: "ls" }] };
const ENDS = /\[DONE\]|message_stop|response\.completed|"finish_reason":"|"stop_reason":"/;

describe.each(FORMATS)("%s, to a provider of that format", (format) => {
  test("a body with unknown fields arrives equal, and so does the reply", async () => {
    const whole = { ...replyIn(format, BUSY).whole, new_field: [1] };
    const { ask, last } = await proxyTo(format, () => json(whole));
    const unknown = fc.dictionary(
      fc.string({ unit: "grapheme" }).map((name) => `x_${name}`),
      fc.jsonValue({ stringUnit: "binary" }),
    );
    const list = format === "responses" ? "input" : "messages";

    const arrives = fc.asyncProperty(unknown, unknown, async (outer, inner) => {
      const message = { role: "user", content: [{ type: "newer_part", ...inner }], ...inner };
      const body = { ...SMALLEST[format], ...outer, [list]: [message], tools: [{ type: "newer_tool", ...inner }] };
      expect((await ask(format, body)).body).toMatchObject(whole);
      expect(last()).toEqual({ ...JSON.parse(JSON.stringify(body)), model: MODELS[format].split("/").at(-1) });
    });
    await fc.assert(arrives, { ...SEED, numRuns: 30 });
  });

  test("a stream comes back byte for byte, and usage that the client did not ask for is billed but not shown", async () => {
    const { events } = replyIn(format, BUSY);
    const { ask, send } = await proxyTo(format, () => sse(`: hello\n\n${wire(events)}`), PRICED);

    const { text } = await ask(format, { stream: true });

    expect(text).toBe(`: hello\n\n${wire(format === "chat" ? events.slice(0, -1) : events)}`);
    expect((await send("/spend/logs")).body).toMatchObject([{ spend: 1, prompt_tokens: 10 }]);
  });

  test("the client's key, its headers and what it says to the proxy stay here", async () => {
    const { ask, newKey, requests } = await proxyTo(format, await provider());
    const key = await newKey();
    const headers = {
      "x-api-key": key,
      cookie: "private",
      "openai-organization": "private",
      "anthropic-beta": "new-2026",
    };

    const { status } = await ask(format, { num_retries: 1, timeout: 9, metadata: { tags: ["private"] } }, key, headers);

    expect([status, requests[0].headers.authorization]).toEqual([200, `Bearer ${KEY}`]);
    expect(JSON.stringify(requests)).not.toMatch(new RegExp(`private|${key}`));
    expect(requests[0].headers["anthropic-beta"]).toBe(format === "messages" ? "new-2026" : undefined);
  });

  test("an overload just after a stream opens is retried, and then falls back to another format", async () => {
    const error = { ...(format !== "chat" && { type: "error" }), error: { type: "overloaded_error", message: "Busy" } };
    const spare = await provider(() => ({ text: "Spare" }));
    const model_list = [deployment("spare", spare, { model: MODELS[format === "chat" ? "messages" : "chat"] })];
    const router_settings = { num_retries: 1, retry_policy: {}, fallbacks: [{ m: ["spare"] }] };
    const served = await proxyTo(
      format,
      () => sse(wire([replyIn(format, {}).events[0], error])),
      {},
      { model_list, router_settings },
    );

    expect([(await turn(served, format, true)).text, served.requests.length]).toEqual(["Spare", 2]);
  });

  test.each([false, true])("a repeat comes from the cache for nothing, with stream %s", async (stream) => {
    const { ask, requests, send } = await proxyTo(format, await provider(), PRICED, {
      litellm_settings: { cache: true },
    });

    const [first, second] = [await ask(format, { stream }), await ask(format, { stream })];

    expect([second.text, requests.length]).toEqual([first.text.replace('"cost":1', '"cost":0'), 1]);
    expect((await send("/spend/totals")).body).toMatchObject([{ calls: 2, spend: 1 }]);
  });

  test("the provider's own complaint arrives", async () => {
    const error = {
      type: "invalid_request_error",
      message: "No.",
      param: "tools",
      code: "new_code",
      details: { a: 1 },
    };
    const { ask } = await proxyTo(format, () => json({ error }, 400));

    expect(await ask(format)).toMatchObject({ status: 400, body: { error } });
  });
});

describe.each(PAIRS)("a client of %s on a provider of %s", (client, format) => {
  test("never takes a stream that is cut at any byte for a whole one", async () => {
    const whole = Buffer.from(wire(replyIn(format, BUSY).events));
    let [cut, isReset] = [0, false];
    const { ask } = await proxyTo(format, () => (response) => {
      response.writeHead(200, { "content-type": "text/event-stream" });
      response.write(whole.subarray(0, cut), () => (isReset ? response.destroy() : response.end()));
    });
    // Past this, only the end of the last event, or Chat Completions' marker after the usage, is missing.
    const last = format === "chat" ? whole.indexOf("data: [DONE]") - 3 : whole.length - 3;
    const ends = [...whole.toString("latin1").matchAll(/\n\n/g)]
      .map(({ index }) => index + 2)
      .filter((end) => end <= last);

    const isRefused = fc.asyncProperty(fc.integer({ min: 0, max: last }), fc.boolean(), async (...drawn) => {
      [cut, isReset] = drawn;
      const { text } = await ask(client, { stream: true });
      expect(text).toContain('"error"');
      expect(text).not.toMatch(ENDS);
    });
    const examples = [...ends, last].map((end) => [end, false]);
    await fc.assert(isRefused, { ...SEED, numRuns: examples.length + 12, examples });
  });

  test.each([false, true])("is given no call that a guardrail forbids, with stream %s", async (isStream) => {
    const calls = ["rm", "ls", "rm", "pwd"].map((name) => ({ name, args: { path: name === "rm" ? "/secret" : "." } }));
    const guardrails = rubrikAt(await rubrikWebhook(({ name }) => name === "rm"));
    const served = await proxyTo(format, await provider(() => ({ text: "Now.", calls })), {}, { guardrails });

    const reply = await turn(served, client, isStream);

    expect(reply).toMatchObject({
      calls: ["ls", "pwd"],
      text: expect.stringMatching(/^Now\.\s*The guardrail policy blocked rm/),
    });
    expect((await served.ask(client, { stream: isStream })).text).not.toMatch(/secret|"rm"/);
  });

  test("gets a call's arguments as they come", async () => {
    const { events } = replyIn(format, { calls: [{ name: "ls", args: { start: "x".repeat(40) } }] });
    const first = events.findIndex((event) => JSON.stringify(event).includes('{\\"start'));
    const { url } = await proxyTo(format, () => (response) => {
      response
        .writeHead(200, { "content-type": "text/event-stream" })
        .write(wire(events.slice(0, first + 1)).replace("data: [DONE]\n\n", ""));
    });

    expect(await readUntil(url, client, '{\\"start')).not.toMatch(ENDS);
  });
});

async function readUntil(url, client, wanted) {
  const path = client === "chat" ? "chat/completions" : client;
  const body = JSON.stringify({ model: "m", stream: true, ...SMALLEST[client] });
  const response = await fetch(`${url}/v1/${path}`, { method: "POST", body, headers: { authorization: MASTER } });
  let text = "";
  for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
    text += piece;
    if (text.includes(wanted)) return text;
  }
  throw new Error(`It ended without ${wanted}: ${text}`);
}

test.each(FORMATS)("a silent stream of %s is kept alive", async (format) => {
  const { url, requests } = await proxyTo(format, () => gate());
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());

  const heard = readUntil(url, format, "\n\n");
  while (requests.length === 0) await new Promise((resolve) => setTimeout(resolve, 5));
  vi.advanceTimersByTime(10_000);

  expect(await heard).toMatch(/^(: keep-alive|event: ping)/);
});

test("a guardrail is shown calls of every kind, in every choice, even in a reply that was cut short", async () => {
  const seen = [];
  const guardrails = rubrikAt(await rubrikWebhook((call) => seen.push(call)));
  const items = [
    { type: "custom_tool_call", input: "rm -rf" },
    { type: "shell_call", name: undefined, action: { commands: ["rm -rf"] } },
  ];
  const responses = await proxyTo(
    "responses",
    await provider(() => ({ calls: items.map((item) => ({ name: "patch", item })) })),
    {},
    { guardrails },
  );
  const said = [
    { content: "Fine" },
    { tool_calls: [{ id: "a", function: { name: "sh", arguments: '{"c":"rm -rf' } }] },
    { function_call: { name: "old", arguments: '"rm -rf"' } },
  ];
  const choices = said.map((message, index) => ({ index, message, finish_reason: "length" }));
  const chat = await proxyTo("chat", () => json({ choices }), {}, { guardrails });

  const texts = [await responses.ask("responses", { stream: true }), await chat.ask("chat", { n: 3 })].map(
    ({ text }) => text,
  );

  expect(seen.map(({ name, arguments: given }) => given.includes("rm -rf") && name)).toEqual([
    "patch",
    "shell",
    "sh",
    "old",
  ]);
  expect(texts.join()).not.toContain("rm -rf");
  expect(eventsIn(texts[0]).map((event, index) => event.sequence_number - index)).not.toContain(1);
});

test("a number too long for a float arrives exact", async () => {
  const { send, requests } = await proxyTo("chat", await provider());

  await send("/v1/chat/completions", `{"model":"m", "seed": 9223372036854775807,"messages":${JSON.stringify(HI)}}`);

  expect(requests[0].raw).toContain("9223372036854775807");
});

test.each([
  { models: ["openai/o3"] },
  { extra_body: { model: "o3" } },
  { extra_body: { api_base: "http://127.0.0.1:1" } },
])("%j, which would redirect the call, is refused", async (fields) => {
  const { ask, requests } = await proxyTo("chat", await provider());

  expect([(await ask("chat", fields)).body.error.message, requests]).toEqual([
    expect.stringContaining("cannot choose"),
    [],
  ]);
});

test("the config's parameters apply, and those that the model turns out to refuse are mended or named", async () => {
  const answer = ({ body }) => {
    if (body.max_tokens)
      return fails(400, "'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.");
    return body.temperature ? fails(400, "Unsupported value: 'temperature'") : json(replyIn("chat", BUSY).whole);
  };
  const params = { max_tokens: 7, extra_body: { own: 1 }, additional_drop_params: ["seed"] };
  const { ask, last } = await proxyTo("openai/gpt-5.4", answer, params);

  const { headers } = await ask("chat", { temperature: 0.5, seed: 1, newer: true });

  expect(last()).toEqual({ model: "gpt-5.4", messages: HI, max_completion_tokens: 7, own: 1, newer: true });
  expect(headers["x-jarvis-dropped"]).toBe("seed, temperature");
});

test("a server without /responses is sent Chat Completions", async () => {
  const { openai } = await proxyTo("openai/gpt-4o", ({ url }) => (url === "/responses" ? fails(404) : "Hello"));

  expect((await openai().responses.create({ model: "m", input: "Hi" })).output_text).toBe("Hello");
});

test("Claude on Vertex is passed through too", async () => {
  const params = {
    vertex_project: "p",
    vertex_location: "us-east5",
    token_source: async () => ({ token: KEY, expiresAt: Infinity }),
  };
  const { ask, requests } = await proxyTo(
    "vertex_ai/claude-sonnet-5-5",
    () => json(replyIn("messages", BUSY).whole),
    params,
  );

  expect((await ask("messages", { newer: 1 })).status).toBe(200);
  expect([requests[0].url, requests[0].body]).toEqual([
    "/v1/projects/p/locations/us-east5/publishers/anthropic/models/claude-sonnet-5-5:rawPredict",
    { ...SMALLEST.messages, newer: 1, anthropic_version: "vertex-2023-10-16" },
  ]);
});

test("tokens are counted by Anthropic for nothing, and estimated for any other", async () => {
  const model_list = [deployment("other", await upstream())];
  const { anthropic, requests, send } = await proxyTo(
    "messages",
    () => json({ input_tokens: 1234 }),
    {},
    { model_list },
  );
  const count = async (model) => (await anthropic().messages.countTokens({ model, messages: HI })).input_tokens;

  expect([await count("m"), await count("other"), requests[0].url]).toEqual([1234, 6, "/v1/messages/count_tokens"]);
  expect((await send("/spend/logs")).body).toEqual([]);
});

test("embeddings of tokens are passed through, or turned back into text for another format", async () => {
  const input = [[15339, 1917], [13347]];
  const own = await proxyTo("openai/text-embedding-3-small", () =>
    json({ data: [{ embedding: [1] }, { embedding: [2] }] }),
  );
  const other = await proxyTo("ollama/nomic-embed-text", () => json({ embeddings: [[1], [2]] }));

  for (const { openai } of [own, other])
    expect((await openai().embeddings.create({ model: "m", input })).data.map(({ embedding }) => embedding)).toEqual([
      [1],
      [2],
    ]);
  expect([own.last().input, other.last().input]).toEqual([input, ["hello world", "Hi"]]);
});

test("words between a call and its result are reordered if the provider needs it, but a lost result is its to refuse", async () => {
  const { ask, last } = await proxyTo("openai/gpt-4o", await provider());
  const call = {
    role: "assistant",
    tool_calls: [{ id: "a", type: "function", function: { name: "ls", arguments: "{}" } }],
  };
  const [words, result] = [
    { role: "assistant", content: "Looking." },
    { role: "tool", tool_call_id: "a", content: "Rain in Oslo" },
  ];

  expect((await ask("chat", { messages: [...HI, call, words, result] })).text).toContain("It says: Rain in Oslo");
  expect(last().messages).toEqual([...HI, { ...call, ...words }, result]);
  expect((await ask("chat", { messages: [...HI, call, words] })).status).toBe(400);
});
