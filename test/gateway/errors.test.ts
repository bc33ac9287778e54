import { expect, test } from "vitest";
import { chatWith, json } from "./support/upstream.ts";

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
