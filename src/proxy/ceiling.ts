import type { ChatRequest, EmbedRequest, Fallback } from "../gateway/model.ts";
import type { Deployment } from "../gateway/router/deployment.ts";

/** An estimate counts four characters as a token, and at worst each is one. */
const WORST_CASE = 4;
/** What a provider adds around a request, and what its own file search may add. */
const TEMPLATE_TOKENS = 1000;
const SEARCH_TOKENS = 100_000;
const LONGEST_REPLY = 128_000;

/** The most that a request could cost, at the dearest of the deployments that it could reach. */
export async function ceilingOf(
  request: ChatRequest | EmbedRequest,
  estimate: number,
  deployments: Deployment[],
  fallbacks: Fallback[] = [],
): Promise<number> {
  const chat = "messages" in request ? request : undefined;
  const input = estimate * WORST_CASE + TEMPLATE_TOKENS + (chat?.file_search ? SEARCH_TOKENS : 0);
  const raised = fallbacks.map((fallback) => (typeof fallback === "string" ? 0 : (fallback.max_tokens ?? 0)));
  let ceiling = 0;
  for (const deployment of deployments) {
    const { params, info } = deployment.config;
    const rates = (await deployment.listing()).rates(input);
    if (!rates) continue;
    const output = chat
      ? Math.max(chat.max_tokens ?? params.max_tokens ?? info.max_output_tokens ?? LONGEST_REPLY, ...raised)
      : 0;
    const cost = input * Math.max(rates.input, rates.cacheWrite) + output * Math.max(rates.output, rates.reasoning);
    ceiling = Math.max(ceiling, cost + rates.call);
  }
  return ceiling;
}
