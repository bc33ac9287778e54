import { expect, test } from "vitest";
import { chatWith, fails, gatewayTo, json, KEY, upstream } from "./support/upstream.ts";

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

test.each([
  "The input (9000 tokens) is longer than the model's context length (8192 tokens).",
  "Prompt contains 40000 tokens, too large for model with 32768 maximum context length",
  "Input length 9000 exceeds the maximum allowed input length of 8192 tokens.",
  "prompt token count of 9000 exceeds the limit of 8192",
  "invalid params, context window exceeds limit",
  "Your request exceeded model token limit: 8192",
  "Range of input length should be [1, 8192]",
  "prompt too long; exceeded max context length by 8 tokens",
  "input length and `max_tokens` exceed context limit: 188240 + 32000 > 200000",
  "Input validation error: `inputs` tokens + `max_new_tokens` must be <= 8192.",
  "The decoder prompt (length 9000) is longer than the maximum model length of 8192.",
  "The model is loaded with context length of only 4096 tokens",
])("%s is an overflow", async (message) => {
  expect((await chatWith(() => fails(400, message))).reply.kind).toBe("context_window");
});

test.each(["max_tokens is too large: 99999", "Invalid 'tools[0].name': string too long"])(
  "%s is none",
  async (message) => {
    expect((await chatWith(() => fails(400, message))).reply.kind).toBe("bad_request");
  },
);

test.each([
  ["gemini/g", { GOOGLE_API_KEY: KEY }, {}, "GOOGLE_API_KEY is set, and its key was refused"],
  ["openai/g", { TEAM: KEY }, { api_key: "os.environ/TEAM" }, "TEAM is set, and its key was refused"],
  ["openai/g", {}, { api_key: KEY }, "api_key of this model in the config"],
  ["hosted_vllm/g", {}, {}, "HOSTED_VLLM_API_KEY is not set"],
  ["openai/g", { OPENAI_API_KEY: KEY }, {}, "OPENAI_API_KEY is set, but is not sent to another api_base"],
])("a 401 from %s with %j and %j says where the key comes from", async (model, env, params, words) => {
  const gateway = await gatewayTo(await upstream(() => fails(401)), { model, api_key: undefined, ...params }, { env });

  await expect(gateway.ask("m")).rejects.toThrow(words);
});
