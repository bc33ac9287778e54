import { calcPrice } from "@pydantic/genai-prices";
import type { Model, TokenUsage } from "../model.ts";

/** Adds each reply's cost and the model's context size, where the price list knows the model. */
export function withCost(model: Model, provider: string, name: string): Model {
  const lookUp = (usage: TokenUsage) =>
    calcPrice(
      {
        input_tokens: usage.prompt_tokens,
        output_tokens: usage.completion_tokens,
        cache_read_tokens: usage.cached_tokens,
        cache_write_tokens: usage.cache_write_tokens,
      },
      name,
      { providerId: provider },
    );
  return {
    ...model,
    contextTokens: lookUp({ prompt_tokens: 0, completion_tokens: 0 })?.model.context_window,
    async chat(request, options) {
      const reply = await model.chat(request, options);
      return { ...reply, cost: lookUp(reply.usage)?.total_price };
    },
  };
}
