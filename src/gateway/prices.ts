import type { ModelPrice } from "@pydantic/genai-prices";
import { type Billing, regionFactor, tierFactor } from "./billing.ts";
import type { DeploymentConfig } from "./config/config.ts";
import { sum } from "./estimate.ts";
import type { PaidTool, TokenUsage } from "./model.ts";
import { splitName, withoutMode } from "./providers/resolve.ts";
import { PROVIDERS } from "./providers/table.ts";

/** In US dollars, for each token, call and use of a tool. */
export interface Rates extends Record<PaidTool, number> {
  input: number;
  output: number;
  cacheRead: number;
  cacheWrite: number;
  cacheWriteForHour: number;
  reasoning: number;
  audioInput: number;
  audioOutput: number;
  call: number;
}

export interface Listing {
  contextTokens?: number;
  /** Whether the config gives the price. */
  isOwn: boolean;
  /** Set when the price is not known: the model whose price stands in for it. */
  pricedAs?: string;
  /** Some models cost more for a long request, in another service tier, or in one region. */
  rates(promptTokens?: number, billing?: Billing): Rates;
}

/** For each use, where the list has no price. The list has none for the last two, so they are rounded up. */
const TOOL_FEES = { web_search: 0.01, file_search: 0.0025, code_interpreter: 0.03, image_generation: 0.25 };
export const PAID_TOOLS = Object.keys(TOOL_FEES) as PaidTool[];

/** The list marks few models as retired, and the oldest are among the dearest. */
const NOT_CURRENT =
  /\bo[13]\b|gpt-[34]|claude-(v1|2|3|4-opus|opus-4(-[01]|-2025|\.1|$))|grok-[23]|image|tts|audio|realtime/;

/** What a deployment costs and holds: by the config where it says, and else by the price list, which is loaded now. */
export async function lookUp({ params, info }: DeploymentConfig): Promise<Listing> {
  const own = splitName(params.model ?? "", params.custom_llm_provider);
  const base = info.base_model ? splitName(info.base_model) : own;
  const provider = PROVIDERS.get(base.providerName) ?? PROVIDERS.get(own.providerName);
  const server = PROVIDERS.get(own.providerName);
  const isFree = (server?.isLocal || server?.isFree) && !own.model.endsWith("cloud");
  const set = { ...info, ...params };
  const [ownInput, ownOutput] = [set.input_cost_per_token, set.output_cost_per_token];
  const isOwn = ownInput !== undefined || ownOutput !== undefined;
  const listed = provider?.prices ? await findListed(provider.prices, withoutMode(base.model)) : undefined;
  const isPriced =
    isOwn || isFree || listed?.prices().input_mtok !== undefined || listed?.prices().output_mtok !== undefined;
  const standIn = isPriced ? undefined : await findDearest(provider?.prices, /embed/i.test(info.mode ?? base.model));
  const source: { tiers: (string | undefined)[]; prices(tier?: string): ModelPrice } | undefined = standIn ?? listed;

  function rates(promptTokens = 0, { service_tier: tier = "default", inference_geo }: Billing = {}): Rates {
    const hasTier = !isOwn && source?.tiers.includes(tier);
    const prices = source?.prices(hasTier ? tier : undefined) ?? {};
    const factor = (hasTier ? 1 : tierFactor(tier)) * regionFactor(inference_geo);
    const perToken = (name: string) => priceAt(prices[name], promptTokens, 1e6);
    const perUse = (name: string) => priceAt(prices[name], promptTokens, 1000);
    // The list's special rates would not fit a price of one's own.
    const special = (name: string, own?: number) => (own === undefined ? perToken(name) : undefined);
    const input = ownInput ?? perToken("input_mtok") ?? 0;
    const output = ownOutput ?? perToken("output_mtok") ?? 0;
    const cacheWrite = set.cache_creation_input_token_cost ?? special("cache_write_mtok", ownInput) ?? input;
    return {
      input: factor * input,
      output: factor * output,
      cacheRead: factor * (set.cache_read_input_token_cost ?? special("cache_read_mtok", ownInput) ?? input),
      cacheWrite: factor * cacheWrite,
      cacheWriteForHour: factor * (special("cache_write_1h_mtok", ownInput) ?? Math.max(cacheWrite, 2 * input)),
      reasoning:
        factor * (set.output_cost_per_reasoning_token ?? special("output_reasoning_mtok", ownOutput) ?? output),
      audioInput: factor * (special("input_audio_mtok", ownInput) ?? input),
      audioOutput: factor * (special("output_audio_mtok", ownOutput) ?? output),
      call: perUse("requests_kcount") ?? 0,
      web_search: perUse("web_searches_kcount") ?? TOOL_FEES.web_search,
      file_search: perUse("storage_searches_kcount") ?? TOOL_FEES.file_search,
      code_interpreter: TOOL_FEES.code_interpreter,
      image_generation: TOOL_FEES.image_generation,
    };
  }
  return { contextTokens: listed?.model.context_window, isOwn, pricedAs: standIn?.model.id, rates };
}

/** Each token is charged once, at the rate of its own kind. */
export function costOf(usage: TokenUsage, rates: Rates): number {
  const { cached_tokens: read = 0, cache_write_tokens: written = 0, cache_write_1h_tokens: forHour = 0 } = usage;
  const {
    reasoning_tokens: reasoning = 0,
    audio_prompt_tokens: heard = 0,
    audio_completion_tokens: spoken = 0,
  } = usage;
  return (
    Math.max(0, usage.prompt_tokens - read - written - heard) * rates.input +
    read * rates.cacheRead +
    Math.max(0, written - forHour) * rates.cacheWrite +
    forHour * rates.cacheWriteForHour +
    heard * rates.audioInput +
    Math.max(0, usage.completion_tokens - reasoning - spoken) * rates.output +
    reasoning * rates.reasoning +
    spoken * rates.audioOutput +
    sum(PAID_TOOLS.map((tool) => (usage.tool_uses?.[tool] ?? 0) * rates[tool])) +
    rates.call
  );
}

/** What a user is told of a model that is `pricedAs` another. */
export function priceWarning(model: string, pricedAs: string): string {
  return `The price of ${model} is not known, so it counts as ${pricedAs}, which may be far dearer. Set input_cost_per_token and output_cost_per_token.`;
}

async function findListed(providerId: string, name: string) {
  const { calcPrice } = await import("@pydantic/genai-prices");
  const usual = calcPrice({}, name, { providerId });
  if (!usual) return undefined;
  const inTier = (service_tier: string) => calcPrice({}, name, { providerId, priceContext: { service_tier } });
  return {
    model: usual.model,
    tiers: usual.model.price_variants?.map(({ when }) => when.service_tier) ?? [],
    prices: (tier?: string): ModelPrice =>
      (tier && tier !== "default" && inTier(tier)?.model_price) || usual.model_price,
  };
}

/** A provider's dearest current model. For one that is in no list, Anthropic's, or OpenAI's for embeddings. */
async function findDearest(providerId: string | undefined, isEmbedding: boolean) {
  const { findProvider } = await import("@pydantic/genai-prices");
  const own = providerId ? findProvider({ providerId }) : undefined;
  const lists = [[own?.id, ...(own?.fallback_model_providers ?? [])], [isEmbedding ? "openai" : "anthropic"]];
  for (const ids of lists) {
    const models = ids.flatMap((id) => (id && findProvider({ providerId: id })?.models) || []);
    const current = models.filter(
      ({ id, deprecated }) => !deprecated && !NOT_CURRENT.test(id) && /embed/.test(id) === isEmbedding,
    );
    const priced = current.map((model) => {
      const prices = (Array.isArray(model.prices) ? model.prices.at(-1)?.prices : model.prices) ?? {};
      const weight = sum([prices.input_mtok, prices.output_mtok].map((price) => priceAt(price, 0, 1) ?? 0));
      return { model, weight, tiers: [], prices: () => prices };
    });
    const dearest = priced.sort((a, b) => a.weight - b.weight).at(-1);
    if (dearest?.weight) return dearest;
  }
  return undefined;
}

function priceAt(price: ModelPrice[string], promptTokens: number, per: number): number | undefined {
  if (typeof price !== "object") return price === undefined ? undefined : price / per;
  return (price.tiers.findLast(({ start }) => promptTokens > start)?.price ?? price.base) / per;
}
