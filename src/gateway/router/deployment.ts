import { UsageError } from "../../common/errors.ts";
import type { DeploymentConfig, GatewayConfig } from "../config/config.ts";
import type { Tokens } from "../credentials/sources.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import type { Attempt, ChatRequest, FullModel } from "../model.ts";
import { type Listing, lookUp } from "../prices.ts";
import { resolveEndpoint, splitName } from "../providers/resolve.ts";
import { PROVIDERS, type Provider } from "../providers/table.ts";
import { withRelay } from "../relay/relay.ts";
import type { Route } from "../route.ts";
import { MINUTE_MS, type Store } from "../state/store.ts";
import { withBudget } from "../wrappers/budget.ts";
import { withCost } from "../wrappers/cost.ts";
import { withEffort } from "../wrappers/effort.ts";
import { withForcedTool } from "../wrappers/forced-tool.ts";
import { withOutputLimit } from "../wrappers/output-limit.ts";
import { withParams } from "../wrappers/params.ts";
import { withSchemaFallback } from "../wrappers/schema-fallback.ts";
import { withSystemFallback } from "../wrappers/system-fallback.ts";
import { withCooldown } from "./cooldown.ts";
import type { Traffic } from "./traffic.ts";

/** What all the deployments of a gateway share. */
export interface Shared {
  config: GatewayConfig;
  store: Store;
  tokens: Tokens;
}

const NO_FORCED_TOOLS = /claude-([a-z]+-5-[5-9]|(fable|mythos)-5-\d\b)/;

/** One model at one address. Its SDK is loaded by its first call. */
export class Deployment {
  readonly model: Route;
  readonly attempt: Attempt;
  /** Why it cannot work. */
  readonly problem?: string;
  readonly #provider?: Provider;
  readonly #endpoint?: Endpoint;
  #adapter?: Promise<Adapter>;
  #listing?: { found: Promise<Listing>; at: number };

  constructor(
    readonly id: string,
    readonly config: DeploymentConfig,
    { config: gateway, store, tokens }: Shared,
    /** Whether another deployment could take its calls. */
    readonly hasSiblings = false,
    readonly traffic: Traffic = { inFlight: 0, successes: 0, failures: 0, latencies: [] },
  ) {
    const { params, group, info } = config;
    const { providerName, model: name } = splitName(params.model ?? "", params.custom_llm_provider);
    this.#provider = PROVIDERS.get(providerName);
    try {
      this.#endpoint = resolveEndpoint(config, gateway, tokens);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.problem = error.message;
    }
    const api_base = this.#endpoint?.baseUrl.replace(/\/\/[^/]*@/, "//").replace(/\?.*/, "") || undefined;
    this.attempt = { deployment: id, group, model: this.#endpoint?.id ?? params.model ?? group, api_base };

    const family = info.base_model ? splitName(info.base_model).model : name;
    const { budget_limit, time_period } = gateway.router.provider_budget_config?.[providerName] ?? {};
    const own = { drop_params: gateway.settings.drop_params, ...params };
    const refuses = (request: ChatRequest) => this.#provider?.refuses?.(family, request) ?? [];
    const isClaude =
      providerName === "anthropic" || (/^(bedrock|vertex_ai)$/.test(providerName) && /claude/.test(family));
    let translated = this.#lazyAdapter();
    if (isClaude || providerName === "bedrock")
      translated = withOutputLimit(translated, family, info.max_output_tokens);
    translated = withSchemaFallback(withSystemFallback(translated));
    translated = withForcedTool(translated, this.#provider?.cannotForceTools || NO_FORCED_TOOLS.test(family));
    translated = withEffort(withParams(translated, own, refuses, isClaude), family);
    let model = withRelay(translated, { id, params: own, refuses, open: () => this.#openForCall() });
    model = withCost(model, () => this.listing());
    model = withCooldown(model, this, gateway.router, store);
    model = withBudget(model, store, {
      name: `deployment ${id}`,
      limit: params.max_budget,
      period: params.budget_duration,
    });
    this.model = withBudget(model, store, { name: providerName, limit: budget_limit, period: time_period });
  }

  /** Looked up again each minute, since some prices change with the hour. */
  listing(): Promise<Listing> {
    if (!this.#listing || Date.now() - this.#listing.at > MINUTE_MS) {
      this.#listing = { found: lookUp(this.config), at: Date.now() };
    }
    return this.#listing.found;
  }

  /** With `onlyIfSmall`, a context that is known to be large is not looked up. */
  async contextTokens(onlyIfSmall = false): Promise<number | undefined> {
    const { info, params } = this.config;
    if (!this.#endpoint) return undefined;
    if (this.#provider?.isLocal) return (await this.#open()).contextTokens;
    if (info.max_input_tokens || params.num_ctx) return info.max_input_tokens || params.num_ctx;
    const isLarge = !info.base_model && this.#provider?.smallModels?.test(this.#endpoint.model) === false;
    return onlyIfSmall && isLarge ? undefined : (await this.listing()).contextTokens;
  }

  async close(): Promise<void> {
    await (await this.#adapter?.catch(() => undefined))?.close?.();
  }

  #open(): Promise<Adapter> {
    if (!this.#endpoint || !this.#provider) throw new UsageError(this.problem);
    this.#adapter ??= this.#provider.open(this.#endpoint);
    return this.#adapter;
  }

  async #openForCall(): Promise<Adapter> {
    try {
      return await this.#open();
    } catch (cause) {
      throw cause instanceof UsageError
        ? new GatewayError("config", this.config.group, cause.message, { cause })
        : cause;
    }
  }

  #lazyAdapter(): FullModel {
    const id = this.attempt.model;
    const adapter = () => this.#openForCall();
    return {
      id,
      chat: async (request, options) => (await adapter()).chat(request, options),
      async embed(request, options) {
        if (request.input.length === 0)
          return { model: id, embeddings: [], usage: { prompt_tokens: 0, completion_tokens: 0 } };
        const reply = await (await adapter()).embed?.(request, options);
        if (reply) return reply;
        throw new GatewayError("bad_request", id, "its provider has no embeddings", {
          remedy: "Name an embedding model.",
        });
      },
    };
  }
}
