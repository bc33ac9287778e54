import { describe, expect, test } from "vitest";
import { chunk, deployment, ending, events, HI, json, upstream } from "../gateway/support/upstream.ts";
import { ACROSS, PAIRS, proxyTo, turn } from "./support/formats.ts";
import { eventsIn, MODELS, provider, THOUGHT } from "./support/provider.ts";
import { ENCRYPTED, SIGNATURE } from "./support/provider-rules.ts";

const [PDF, PNG] = ["JVBERi0xLjQK", "iVBORw0KGgo="];
const [PDF_URL, PNG_URL] = [`data:application/pdf;base64,${PDF}`, `data:image/png;base64,${PNG}`];
const inline = (type, media_type, data) => ({ type, source: { type: "base64", media_type, data } });
const done = () => provider(() => ({ text: "Done" }));

/** Two system texts, a PDF, and a call whose result, an image, comes after more words from the assistant. */
const RICH = {
  chat: {
    messages: [
      { role: "system", content: ["Rule one.", "Rule two."].map((text) => ({ type: "text", text })) },
      { role: "user", content: [{ type: "file", file: { filename: "a.pdf", file_data: PDF_URL } }] },
      {
        role: "assistant",
        thinking_blocks: [{ type: "thinking", thinking: THOUGHT, signature: SIGNATURE }],
        tool_calls: [{ id: "a", function: { name: "look", arguments: "{}" } }],
      },
      { role: "assistant", content: "Looking." },
      { role: "tool", tool_call_id: "a", content: [{ type: "image_url", image_url: { url: PNG_URL } }] },
    ],
  },
  messages: {
    system: ["Rule one.", "Rule two."].map((text) => ({ type: "text", text })),
    messages: [
      { role: "user", content: [inline("document", "application/pdf", PDF)] },
      { role: "assistant", content: [{ type: "tool_use", id: "a", name: "look", input: {} }] },
      { role: "assistant", content: "Looking." },
      {
        role: "user",
        content: [{ type: "tool_result", tool_use_id: "a", content: [inline("image", "image/png", PNG)] }],
      },
    ],
  },
  responses: {
    input: [
      { role: "developer", content: ["Rule one.", "Rule two."].map((text) => ({ type: "input_text", text })) },
      { role: "user", content: [{ type: "input_file", filename: "a.pdf", file_data: PDF_URL }] },
      { type: "function_call", call_id: "a", name: "look", arguments: "{}" },
      { role: "assistant", content: "Looking." },
      { type: "function_call_output", call_id: "a", output: [{ type: "input_image", image_url: PNG_URL }] },
    ],
  },
};

test.each(PAIRS.flatMap((pair) => [false, true].map((isStream) => [...pair, isStream])))(
  "a client of %s gives a provider of %s its reasoning back, with stream %s",
  async (client, format, isStream) => {
    const served = await proxyTo(format, await provider());

    const last = await turn(served, client, isStream, (await turn(served, client, isStream)).next);

    expect(last.text).toBe("It says: Rain in Oslo");
    expect(served.requests[1].raw).toContain({ chat: THOUGHT, messages: SIGNATURE, responses: ENCRYPTED }[format]);
  },
);

describe.each(ACROSS)("from %s to %s", (client, format) => {
  test("documents, images in results and words between a call and its result all arrive", async () => {
    const { ask, requests } = await proxyTo(format === "chat" ? "openai/gpt-4o" : format, await done());

    const { status } = await ask(client, RICH[client]);

    expect(status).toBe(200);
    for (const piece of [PDF, PNG, "Looking.", '"look"']) expect(requests[0].raw).toContain(piece);
    expect(requests[0].raw).toMatch(/Rule one\.(\\n\\n|"\}).*Rule two/);
  });

  test("what cannot be carried is refused by name, or dropped under drop_params and named", async () => {
    const body = { newer_field: 1, tools: [{ type: "computer_20260101", name: "computer" }] };
    const [strict, loose] = [
      await proxyTo(format, await done()),
      await proxyTo(format, await done(), { drop_params: true }),
    ];

    const [refused, served] = [await strict.ask(client, body), await loose.ask(client, body)];

    expect([refused.status, strict.requests, served.status]).toEqual([400, [], 200]);
    for (const name of ["newer_field", "computer_20260101"])
      for (const words of [refused.body.error.message, served.headers["x-jarvis-dropped"]])
        expect(words).toContain(name);
  });
});

test.each(["gemini/gemini-3.8-flash", "bedrock/us.anthropic.claude-sonnet-5-5"])(
  "%s is sent them too",
  async (model) => {
    const { ask, requests } = await proxyTo(model, () => json({}, 400), { aws_region_name: "us-east-1" });

    await ask("chat", RICH.chat);

    for (const piece of [PDF, PNG, "Looking."]) expect(requests[0].raw).toContain(piece);
    expect(requests[0].raw.includes(SIGNATURE)).toBe(model.startsWith("bedrock"));
  },
);

test.each(["messages", "responses"])("Gemini gets its call's signature back from a client of %s", async (client) => {
  const parts = [{ functionCall: { name: "weather", args: {} }, thoughtSignature: "Z2VtaW5p" }];
  const served = await proxyTo("gemini/gemini-3.8-flash", () =>
    events({ candidates: [{ content: { parts }, finishReason: "STOP" }] }),
  );

  await turn(served, client, true, (await turn(served, client, true)).next);

  expect(served.last().contents[1].parts).toMatchObject(parts);
});

test.each(["messages", "responses"])(
  "after a fallback, a provider of %s is not sent another's reasoning",
  async (format) => {
    const [other, own] = [await proxyTo("chat", await provider()), await proxyTo(format, () => json({}, 500))];

    await turn(own, format, false, (await turn(other, format, false)).next).catch(() => {});

    expect(own.requests[0].raw).toContain("Rain in Oslo");
    expect(own.requests[0].raw).not.toContain(THOUGHT);
  },
);

test("in a group of two formats, a request goes to the one that can take it", async () => {
  const model_list = [deployment("m", await done(), { model: MODELS.chat, weight: 0 })];
  const { ask } = await proxyTo("messages", await done(), { weight: 1 }, { model_list });

  expect((await ask("chat", { logprobs: true })).status).toBe(200);
});

test("cache marks keep their ttl for Claude, become breakpoints for a new GPT, and are named elsewhere", async () => {
  const content = [{ type: "text", text: "Rules", cache_control: { type: "ephemeral", ttl: "1h" } }];
  const [claude, gpt, other] = [
    await proxyTo("messages", await done()),
    await proxyTo("openai/gpt-6.1-sol", await done()),
    await proxyTo("chat", await done()),
  ];

  await claude.ask("chat", { messages: [{ role: "system", content }, ...HI] });
  await gpt.ask("messages", { system: content });

  expect(claude.last().system).toEqual(content);
  expect(gpt.last().messages[0].content).toEqual([
    { type: "text", text: "Rules", prompt_cache_breakpoint: { mode: "explicit" } },
  ]);
  expect((await other.ask("messages", { system: content })).headers["x-jarvis-dropped"]).toBe("cache_control");
});

test("a refusal stays a refusal, with its reason", async () => {
  const openAi = await proxyTo("chat", () => events(chunk({ refusal: "I cannot." }), ...ending()));
  const delta = {
    stop_reason: "refusal",
    stop_details: { type: "refusal", category: "cyber", explanation: "Not that." },
  };
  const claude = await proxyTo("messages", () => events({ type: "message_delta", delta }, { type: "message_stop" }));

  expect((await openAi.ask("messages")).body).toMatchObject({
    stop_reason: "refusal",
    stop_details: { explanation: "I cannot." },
  });
  expect((await openAi.ask("responses")).body.output).toMatchObject([
    { content: [{ type: "refusal", refusal: "I cannot." }] },
  ]);
  expect((await claude.ask("chat")).body.choices).toMatchObject([
    { finish_reason: "content_filter", message: { content: null, refusal: "Not that." } },
  ]);
});

test("tools of every kind become functions, and their calls come back in their own kind", async () => {
  const input = 'a "quoted"\nline 😀 \\u0041';
  const calls = [
    { name: "patch", args: { input } },
    { name: "crm__find", args: { id: 1 } },
    { name: "tool_search", args: { query: "mail" } },
    { name: "shell", args: { commands: ["ls"] } },
    { name: "later" },
  ];
  const { ask, last } = await proxyTo("messages", await provider(() => ({ calls })));
  const tools = [
    { type: "custom", name: "patch", format: { type: "grammar", syntax: "lark", definition: "start: PATCH" } },
    { type: "namespace", name: "crm", tools: [{ type: "function", name: "find" }] },
    { type: "tool_search", execution: "client" },
    { type: "shell" },
    { type: "web_search", external_web_access: false },
  ];
  const added = { type: "additional_tools", role: "developer", tools: [{ type: "function", name: "later" }] };

  const { text, headers } = await ask("responses", { stream: true, tools, input: [added, ...HI] });

  expect([last().tools.map(({ name }) => name), headers["x-jarvis-dropped"]]).toEqual([
    calls.map(({ name }) => name),
    "web_search",
  ]);
  expect(JSON.stringify(last().tools)).toContain("start: PATCH");
  expect(eventsIn(text).at(-1).response.output.slice(1)).toMatchObject([
    { type: "custom_tool_call", name: "patch", input },
    { type: "function_call", name: "find", namespace: "crm", arguments: '{"id":1}' },
    { type: "tool_search_call", execution: "client", arguments: { query: "mail" } },
    { type: "shell_call", action: { commands: ["ls"] } },
    { type: "function_call", name: "later" },
  ]);
  const pieces = eventsIn(text).filter(({ type }) => type === "response.custom_tool_call_input.delta");
  expect([pieces.length, pieces.map(({ delta }) => delta).join("")]).toEqual([2, input]);
});

test("Anthropic's own kinds of client tool become functions", async () => {
  const { ask, last } = await proxyTo("chat", await done());

  await ask("messages", { tools: [{ type: "bash_20250124", name: "bash" }] });

  expect(last().tools).toMatchObject([{ function: { name: "bash", parameters: { properties: { command: {} } } } }]);
});

test("calls that a provider interleaves reach Anthropic's SDK one after another", async () => {
  const piece = (index, json, name) =>
    chunk({ tool_calls: [{ index, id: name, function: { name, arguments: json } }] });
  const { anthropic } = await proxyTo("chat", () =>
    events(piece(0, '{"a":', "one"), piece(1, '{"b":', "two"), piece(1, "2}"), piece(0, "1}"), ...ending()),
  );

  const { content } = await anthropic().messages.stream({ model: "m", max_tokens: 9, messages: HI }).finalMessage();

  expect(content.map(({ name, input }) => [name, input])).toEqual([
    ["one", { a: 1 }],
    ["two", { b: 2 }],
  ]);
});

test("citations that a translated reply cannot hold are named, in a stream too", async () => {
  const annotations = [{ type: "url_citation", url_citation: { url: "https://example.com/a" } }];
  const server = await upstream(() => events(chunk({ content: "Yes" }), chunk({ annotations }), ...ending()));
  const { ask } = await proxyTo("chat", server);

  expect((await ask("messages", {})).headers["x-jarvis-dropped"]).toBe("citations");
  expect((await ask("messages", { stream: true })).text).toContain(": x-jarvis-dropped: citations\n");
  expect((await ask("chat", { stream: true })).text).toMatch(/^(?!.*x-jarvis-dropped).*example.com/s);
});
