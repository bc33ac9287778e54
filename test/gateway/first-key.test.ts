import { join } from "node:path";
import { expect, test } from "vitest";
import { defaultModel } from "../../src/gateway/default-model.ts";
import { openModel } from "../../src/gateway/index.ts";
import { cutOff, httpError } from "../support/model-server.ts";
import { answer, commands, plan } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import {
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
  KEY,
  upstream,
} from "./support/upstream.ts";
import { FULL_REQUEST } from "./support/wires.ts";

const job = (...first) => ({ jarvis_plan: [...first, plan(["Answer"])], jarvis_commands: [commands(answer())] });
const served = (world, options) => world.run({}, { model: undefined, ...options });
const configure = (world, config) => world.write(join(world.home, "config.yaml"), JSON.stringify(config));
const geminiSays = (text, more) =>
  events({ candidates: [{ content: { parts: [{ text }] }, finishReason: "STOP", ...more }] });
const BEDROCK = { aws_region_name: "us-east-1" };

test.each([
  ["bedrock/us.anthropic.claude-sonnet-5-5", 32_000],
  ["bedrock/anthropic.claude-3-5-haiku-20241022-v1:0", 8192],
  ["bedrock/us.amazon.nova-pro-v1:0", 10_000],
])("%s may write %i tokens", async (model, maxTokens) => {
  const { bodies } = await chatWith(() => fails(500), { model, ...BEDROCK });

  expect(bodies[0].inferenceConfig).toEqual({ maxTokens });
});

test("a model that takes less than we thought is asked for what it says", async () => {
  const refusal = fails(400, "max_tokens: 32000 > 12000, which is the maximum allowed number of output tokens");

  const { reply, bodies } = await chatWith(({ body }) => (body.max_tokens > 12_000 ? refusal : claudeSays("Hi")), {
    model: "anthropic/claude-new",
  });

  expect([reply.content, ...bodies.map(({ max_tokens }) => max_tokens)]).toEqual(["Hi", 32_000, 12_000]);
});

test.each([
  ["claude-sonnet-5-5", [32_000, 64_000, 64_000, 64_000]],
  ["claude-opus-4-1", [32_000, 32_000, 32_000, 32_000]],
])("a cut raises the limit of %s once, as far as it can go", async (name, limits) => {
  const world = makeWorld();
  const { requests } = await world.serve(job(cutOff("{"), cutOff("{")), `anthropic/${name}`);

  expect((await served(world)).status).toBe("done");
  expect(requests.map(({ max_tokens }) => max_tokens)).toEqual(limits);
});

test.each([
  ["openai/gpt-5.4", { reasoning_effort: "high" }],
  ["anthropic/claude-sonnet-5-5", { output_config: { effort: "high" }, max_tokens: 64_000 }],
  ["anthropic/claude-haiku-4-5", { thinking: { type: "enabled", budget_tokens: 16_384 }, max_tokens: 48_384 }],
])("--effort reaches %s in its own form", async (model, sent) => {
  const world = makeWorld();
  const { requests } = await world.serve(job(), model);

  expect((await world.cli(["-y", "--effort", "high", "Go"])).stdout).toBe("Done.");
  expect(requests).toMatchObject([sent, sent]);
});

test.each(["openai/gpt-4o", "anthropic/claude-3-5-haiku-latest"])(
  "%s has no effort, and says so once",
  async (model) => {
    const world = makeWorld();
    await world.serve(job(), model);
    configure(world, { jarvis: { effort: "low" } });

    const { status, events } = await served(world);

    expect([status, events.filter(({ message }) => message?.includes("--effort low")).length]).toEqual(["done", 1]);
  },
);

test("an overload that outlasts the retries is waited out, visibly, up to outage_wait", async () => {
  const world = makeWorld();
  const overloaded = httpError(529, "Overloaded", { "retry-after": "0" });
  await world.serve(job(...Array(3).fill(overloaded)), "anthropic/claude-sonnet-5-5");
  const { status, events } = await served(world);

  await world.serve(() => overloaded);
  configure(world, { jarvis: { outage_wait: 0.2 } });

  expect(status).toBe("done");
  expect(events.findLast(({ type }) => type === "waiting").reason).toMatch(/trying again in 2 s.*Overloaded/);
  expect(await served(world)).toMatchObject({ status: "failed", resumable: true });
});

test.each([
  ["openai/gpt-5.4", events(chunk({ refusal: "Not that." }), ...ending()), "Not that."],
  ["gemini/gemini-3.5-flash", geminiSays("", { finishReason: "RECITATION" }), "RECITATION"],
  ["gemini/gemini-3.5-flash", events({ promptFeedback: { blockReason: "SAFETY" } }), "SAFETY"],
  [
    "anthropic/claude-sonnet-5-5",
    events(
      { type: "message_start", message: { content: [], usage: { input_tokens: 9 } } },
      { type: "message_delta", delta: { stop_reason: "refusal", stop_details: { category: "cyber" } } },
      { type: "message_stop" },
    ),
    "cyber",
  ],
])("a refusal by %s is asked for once, paid for, and reported with its reason", async (model, refusal, reason) => {
  const [world, server] = [makeWorld(), await upstream(() => refusal)];
  configure(world, { model_list: [deployment("m", server, { model })] });

  const { status, summary, usage } = await served(world);

  expect([status, server.requests.length, usage.calls]).toEqual(["failed", 1, 1]);
  expect(summary).toContain(reason);
});

test.each(["GOOGLE_API_KEY", "OPENROUTER_API_KEY"])("%s alone gives a model with a known price", async (variable) => {
  const server = await upstream(({ url }) => (url.includes("/chat/") ? "Hi" : geminiSays("Hi")));
  const env = { [variable]: KEY, GEMINI_API_BASE: server.url, OPENROUTER_API_BASE: server.url };
  const gateway = await gatewayFor({}, { env });

  const reply = await gateway.chat({ model: (await defaultModel(env)).id, messages: HI });

  expect([reply.content, reply.priced_as, reply.cost > 0]).toEqual(["Hi", undefined, true]);
});

test("of Ollama's models, one in its cloud or one that cannot chat is never the default", async () => {
  const names = ["qwen3-coder:480b-cloud", "gemma4:cloud", "qwen2.5-coder:1.5b-base", "llama3:8b-text-q4_0"];
  const models = [...names.map((name) => ({ name })), { name: "my-coder:latest", remote_host: "https://ollama.com" }];
  const env = { ...makeWorld().env, OLLAMA_HOST: (await upstream(() => json({ models }))).url };

  await expect(defaultModel(env)).rejects.toThrow("No model is available");
  models.push({ name: "database-helper:8b" });
  expect((await defaultModel(env)).id).toBe("ollama/database-helper:8b");
});

test("a schema that Gemini refuses with no reason is asked for in the prompt", async () => {
  const error = { code: 400, message: "Request contains an invalid argument.", status: "INVALID_ARGUMENT" };
  const server = await upstream(({ raw }) =>
    raw.includes("responseJsonSchema") ? json({ error }, 400) : geminiSays("{}"),
  );
  const gateway = await gatewayFor({ model_list: [deployment("m", server, { model: "gemini/gemini-3.5-flash" })] });
  const response_format = { type: "json_schema", json_schema: { name: "n", schema: { description: "An order" } } };

  expect((await gateway.chat({ model: "m", messages: HI, response_format })).content).toBe("{}");
  expect(server.requests.at(-1).raw).toContain("An order");
});

const POLICY = "Organization Policy constraint violated for publishers/anthropic/models/claude:structured_outputs";
const raw = JSON.stringify({ error: { message: "response_format is not supported" } });

test.each([
  ["Vertex's policy", fails(400, POLICY)],
  ["the same as a 403", fails(403, POLICY)],
  ["OpenRouter", json({ error: { code: 400, message: "Provider returned error", metadata: { raw } } }, 400)],
])("a schema that %s refuses is asked for in the prompt", async (_, refusal) => {
  const { response_format } = FULL_REQUEST;

  const { reply, bodies } = await chatWith(
    ({ body }) => (body.response_format ? refusal : "{}"),
    {},
    { response_format },
  );

  expect([reply.content, bodies[1].messages[0].content]).toEqual(["{}", expect.stringContaining('"city"')]);
});

test("Gemma, which takes neither a schema nor a system message, gets both from the user", async () => {
  function gemma({ body }) {
    if (body.systemInstruction) return fails(400, "Developer instruction is not enabled for models/gemma-3-27b-it");
    return body.generationConfig?.responseMimeType
      ? fails(400, "JSON mode is not enabled for models/gemma-3-27b-it")
      : geminiSays("{}");
  }
  const request = {
    messages: [{ role: "system", content: "Be brief." }, ...HI],
    response_format: FULL_REQUEST.response_format,
  };

  const { reply, bodies } = await chatWith(gemma, { model: "gemini/gemma-3-27b-it" }, request);

  expect(reply.content).toBe("{}");
  expect(JSON.stringify(bodies.at(-1).contents)).toMatch(/Be brief.*city.*Hi/);
});

test("of Mistral's parts, the text is the reply", async () => {
  const thinking = { type: "thinking", thinking: [{ type: "text", text: "Hmm" }] };
  const parts = events(
    chunk({ content: [thinking, { type: "text", text: "Se" }] }),
    chunk({ content: "ven" }),
    ...ending(),
  );

  expect((await chatWith(() => parts, { model: "mistral/magistral-medium" })).reply.content).toBe("Seven");
});

test("an Azure deployment with a name of its own gets the limit that a reasoning model takes", async () => {
  const { bodies } = await chatWith(() => "Hi", { model: "azure/prod-east", max_tokens: 50 });

  expect([bodies[0].max_completion_tokens, bodies[0].max_tokens]).toEqual([50, undefined]);
});

test.each(["/v1beta/models", "/v1beta/models/", "/v1beta/models/g", "/v1beta/models/g:generateContent"])(
  "Gemini at %s",
  async (path) => {
    const server = await upstream(() => geminiSays("Hi"));

    await (await gatewayTo(server, { model: "gemini/g", api_base: server.url + path })).ask("m");

    expect(server.requests[0].url).toBe("/v1beta/models/g:streamGenerateContent?alt=sse");
  },
);

test("`jarvis models` names a missing region unless a profile has one, and passes over supports_*", async () => {
  const world = makeWorld();
  const model_info = { supports_function_calling: true, supports_pdf_input: false };
  configure(world, {
    model_list: [{ model_name: "b", litellm_params: { model: "bedrock/amazon.nova-pro-v1:0" }, model_info }],
  });
  const without = await world.cli(["models"]);
  world.write(join(world.userHome, ".aws/config"), "[profile x]\nregion = a\n[default]\nregion = eu-west-1\n");

  expect([without.stdout, without.stderr]).toEqual([expect.stringContaining("AWS_REGION"), ""]);
  expect((await world.cli(["models"])).stdout).not.toContain("AWS_REGION");
});

test("a local model refuses a document that it could not read", async () => {
  const world = makeWorld();
  const model = await openModel(`local/${world.write("a.gguf", "")}`, { env: world.env });
  const content = [{ type: "file", file: { file_data: "data:application/pdf;base64,JVBERi0xLjQK" } }];

  await expect(model.chat({ messages: [{ role: "user", content }] })).rejects.toThrow("it takes no document");
});
