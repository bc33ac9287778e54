import { calcPrice, waitForUpdate } from "@pydantic/genai-prices";
import { expect, test } from "vitest";
import { costOf, lookUp } from "../../src/gateway/prices.ts";
import { chatWith, chunk, claudeSays, events } from "./support/upstream.ts";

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
    for (const input of listing.pricedAs ? [] : [5000, 300_000]) {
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
  ["us", 11],
  ["global", 10],
  ["not_available", 10],
])("a million tokens that Claude reports from the region %s cost $%i", async (inference_geo, dollars) => {
  const usage = { input_tokens: 0, output_tokens: 1e6, inference_geo };

  const { reply } = await chatWith(() => claudeSays("Hi", usage), { model: "anthropic/claude-sonnet-5-5" });

  expect(reply.cost).toBeCloseTo(dollars, 9);
});

test("a tier in the config is charged, though the reply does not name it", async () => {
  const costIn = async (extra_body) =>
    (await chatWith(() => "Hi", { model: "openai/gpt-6-astra", extra_body })).reply.cost;

  expect((await costIn({ service_tier: "ultrafast" })) / (await costIn({}))).toBeCloseTo(6, 9);
});
