import type { DeploymentConfig } from "./config/config.ts";
import type { TokenUsage } from "./model.ts";
import { splitName } from "./providers/resolve.ts";
import { PROVIDERS } from "./providers/table.ts";

/** In US dollars, for each token and for each call. */
export interface Rates {
  input: number;
  output: number;
  cacheRead: number;
  cacheWrite: number;
  reasoning: number;
  call: number;
}

export interface Listing {
  contextTokens?: number;
  /** Some models cost more for a long request. Undefined when the price is not known. */
  rates(promptTokens?: number): Rates | undefined;
}

type ListedPrice = number | { base: number; tiers: { start: number; price: number }[] } | undefined;

/** What a deployment costs and holds: by the config where it says, and else by the price list, which is loaded now. */
export async function lookUp({ params, info }: DeploymentConfig): Promise<Listing> {
  const own = splitName(params.model ?? "", params.custom_llm_provider);
  const base = info.base_model ? splitName(info.base_model) : own;
  const provider = PROVIDERS.get(base.providerName) ?? PROVIDERS.get(own.providerName);
  const isFree = provider?.isLocal && !own.model.endsWith("cloud");
  const listed = provider?.prices ? await findListed(provider.prices, base.model) : undefined;
  const set = { ...info, ...params };

  function rates(promptTokens = 0): Rates | undefined {
    const perToken = (name: string) => priceAt(listed?.model_price[name], promptTokens, 1e6);
    const input = set.input_cost_per_token ?? perToken("input_mtok");
    const output = set.output_cost_per_token ?? perToken("output_mtok");
    if (input === undefined && output === undefined && !isFree) return undefined;
    // The list's special rates would not fit a price of one's own.
    const special = (name: string, own?: number) => (own === undefined ? perToken(name) : undefined);
    const [ownInput, ownOutput] = [set.input_cost_per_token, set.output_cost_per_token];
    return {
      input: input ?? 0,
      output: output ?? 0,
      cacheRead: set.cache_read_input_token_cost ?? special("cache_read_mtok", ownInput) ?? input ?? 0,
      cacheWrite: set.cache_creation_input_token_cost ?? special("cache_write_mtok", ownInput) ?? input ?? 0,
      reasoning: set.output_cost_per_reasoning_token ?? special("output_reasoning_mtok", ownOutput) ?? output ?? 0,
      call: priceAt(listed?.model_price.requests_kcount, promptTokens, 1000) ?? 0,
    };
  }
  return { contextTokens: listed?.model.context_window, rates };
}

/** Each token is charged once, at the rate of its own kind. */
export function costOf(usage: TokenUsage, rates: Rates): number {
  const { prompt_tokens, completion_tokens } = usage;
  const [read, written, reasoning] = [
    usage.cached_tokens ?? 0,
    usage.cache_write_tokens ?? 0,
    usage.reasoning_tokens ?? 0,
  ];
  return (
    Math.max(0, prompt_tokens - read - written) * rates.input +
    read * rates.cacheRead +
    written * rates.cacheWrite +
    Math.max(0, completion_tokens - reasoning) * rates.output +
    reasoning * rates.reasoning +
    rates.call
  );
}

async function findListed(providerId: string, model: string) {
  const { calcPrice } = await import("@pydantic/genai-prices");
  return calcPrice({}, model.replace(/^(responses|converse|invoke)\//, ""), { providerId });
}

function priceAt(price: ListedPrice, promptTokens: number, per: number): number | undefined {
  if (typeof price !== "object") return price === undefined ? undefined : price / per;
  return (price.tiers.findLast(({ start }) => promptTokens > start)?.price ?? price.base) / per;
}
