import type { Endpoint } from "../endpoint.ts";

/** The name that tells what a model can do. */
export function familyOf({ info, model }: Endpoint): string {
  return info.base_model?.replace(/^\w+\//, "") ?? model;
}

export function isOpenAiModel(endpoint: Endpoint): boolean {
  return /^(azure\/|openai\/)?(gpt-(?!oss)|o\d)/.test(familyOf(endpoint));
}

/**
 * OpenAI's reasoning models refuse max_tokens, and many other servers know no other name. An Azure deployment's name
 * may say nothing, but all of OpenAI's models there take the newer one, from the API of September 2024 on.
 */
export function limitName(endpoint: Endpoint): "max_tokens" | "max_completion_tokens" {
  const { provider, info, params, env } = endpoint;
  const isOldApi = /^(2023|2024-0[1-8])/.test(params.api_version ?? env.AZURE_API_VERSION ?? "");
  const mayReason = isOpenAiModel(endpoint) || (provider === "azure" && !info.base_model && !isOldApi);
  return mayReason ? "max_completion_tokens" : "max_tokens";
}

export function isMistral({ provider }: Endpoint): boolean {
  return /mistral|codestral/.test(provider);
}

/** GPT-5.6 and later take a cache mark as `prompt_cache_breakpoint`. Older ones cache by themselves. */
export function takesBreakpoints(endpoint: Endpoint): boolean {
  return /^(openai|azure)$/.test(endpoint.provider) && /^gpt-(5\.[6-9]|[6-9])/.test(familyOf(endpoint));
}
