import { billingAskedIn } from "../gateway/billing.ts";
import type { Fallback } from "../gateway/model.ts";
import { PAID_TOOLS } from "../gateway/prices.ts";
import { listOf } from "../gateway/relay/dialect.ts";
import type { Json } from "../gateway/route.ts";
import type { Deployment } from "../gateway/router/deployment.ts";

/** An estimate counts four characters as a token, and at worst each is one. */
const WORST_CASE = 4;
/** What a provider adds around a request, and what its own tools may add. */
const TEMPLATE_TOKENS = 1000;
const TOOL_TOKENS = 100_000;
const TOOL_USES = 10;
/** Few replies are longer. Holding the most that a model can write would make calls on a small budget take turns. */
const USUAL_REPLY = 4096;
const MOST_REMEMBERED = 10_000;
const PROVIDERS_TOOL = /search|fetch|code_(interpreter|execution)|image_generation|mcp/;

/** What a call asks for that bears on its cost. */
export interface Demand {
  /** An estimate of the request's. */
  tokens: number;
  /** Those of earlier turns, which the provider holds. */
  storedTokens?: number;
  /** In any format. Absent for embeddings. */
  body?: Json;
}

/** Works out how much of a budget to hold for a call under way. */
export class Ceilings {
  readonly #longest = new Map<string, number>();

  /** A caller whose replies run long has more held for the next ones. That fades as short ones follow. */
  noteReply(caller: string, tokens: number): void {
    const longest = Math.max(2 * tokens, 0.9 * (this.#longest.get(caller) ?? 0));
    if (longest <= USUAL_REPLY) this.#longest.delete(caller);
    else if (this.#longest.size < MOST_REMEMBERED) this.#longest.set(caller, longest);
  }

  /** At the dearest of the deployments that the call could reach. */
  async of(
    caller: string,
    { tokens, storedTokens = 0, body }: Demand,
    deployments: Deployment[],
    fallbacks: Fallback[] = [],
  ): Promise<number> {
    const tools = listOf(body?.tools)
      .map(({ type }) => String(type))
      .filter((type) => PROVIDERS_TOOL.test(type) && type !== "tool_search");
    if (body?.web_search_options) tools.push("web_search");
    const input = tokens * WORST_CASE + storedTokens + TEMPLATE_TOKENS + (tools.length > 0 ? TOOL_TOKENS : 0);
    const limit = Number(body?.max_completion_tokens ?? body?.max_tokens ?? body?.max_output_tokens) || undefined;
    const raised = fallbacks.map((fallback) => (typeof fallback === "string" ? 0 : (fallback.max_tokens ?? 0)));
    let ceiling = 0;
    for (const deployment of deployments) {
      const { params } = deployment.config;
      const rates = (await deployment.listing()).rates(input, billingAskedIn({ ...body, ...params.extra_body }));
      const reply =
        limit ?? params.max_tokens ?? params.max_completion_tokens ?? this.#longest.get(caller) ?? USUAL_REPLY;
      const output = body ? Math.max(reply, ...raised) * (Number(body.n) || 1) : 0;
      const fees = PAID_TOOLS.map((tool) =>
        tools.some((type) => type.startsWith(tool)) ? rates[tool] * TOOL_USES : 0,
      );
      const cost = input * Math.max(rates.input, rates.cacheWrite) + output * Math.max(rates.output, rates.reasoning);
      ceiling = Math.max(ceiling, cost + rates.call + Math.max(...fees));
    }
    return ceiling;
  }
}
