import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { estimateTokens } from "../gateway/estimate.ts";
import type {
  Attempt,
  CallOptions,
  ChatReply,
  ChatRequest,
  Delta,
  EmbedReply,
  EmbedRequest,
  Reply,
} from "../gateway/model.ts";
import { costOf } from "../gateway/prices.ts";
import type { Caller } from "./caller.ts";
import { ceilingOf } from "./ceiling.ts";
import { ClientLeft } from "./refusal.ts";
import type { Services } from "./services.ts";
import { nameOf } from "./storage/accounts.ts";

export interface Terms {
  callType: string;
  options?: CallOptions;
  tags?: string[];
  endUser?: string;
}

/** The model calls of one request. Each is let in by the caller's limits, and is on record before its reply ends. */
export class Session {
  readonly id = randomUUID();
  /** Aborts when the client leaves. */
  readonly signal: AbortSignal;
  readonly #limitHeaders: Record<string, string> = {};
  readonly #startedAt = performance.now();
  #attempts: Attempt[] = [];
  #cost?: number;

  constructor(
    private readonly services: Services,
    private readonly caller: Caller,
    outgoing: ServerResponse,
    private readonly terms: Terms,
  ) {
    const controller = new AbortController();
    const leave = () => outgoing.writableEnded || controller.abort(new ClientLeft());
    if (outgoing.destroyed) leave();
    outgoing.once("close", leave);
    this.signal = controller.signal;
  }

  chat(name: string, request: ChatRequest, onDelta?: (delta: Delta) => void): Promise<ChatReply> {
    const model = this.services.gateway.route(name);
    return this.#call(name, request, (options) => model.chat(request, options), onDelta);
  }

  embed(name: string, request: EmbedRequest): Promise<EmbedReply> {
    const model = this.services.gateway.route(name);
    return this.#call(name, request, (options) => model.embed(request, options));
  }

  /** LiteLLM's headers, as far as they are known by now. */
  headers(): Record<string, string> {
    const { caller, services } = this;
    const last = this.#attempts.at(-1);
    const groups = new Set(this.#attempts.map(({ group }) => group)).size;
    const values = {
      "call-id": this.id,
      version: services.version,
      "model-id": last?.deployment,
      "model-group": last?.group,
      "model-api-base": last?.api_base,
      "attempted-retries": this.#attempts.length - groups,
      "attempted-fallbacks": Math.max(0, groups - 1),
      "max-fallbacks": services.config.router.max_fallbacks,
      "response-cost": this.#cost,
      "response-duration-ms": (performance.now() - this.#startedAt).toFixed(1),
      "key-spend": caller.key && caller.key.spend + (this.#cost ?? 0),
      "key-max-budget": caller.key?.max_budget ?? undefined,
    };
    const headers = { ...this.#limitHeaders };
    for (const [name, value] of Object.entries(values)) {
      if (value !== undefined) headers[`x-litellm-${name}`] = encodeURI(String(value).toWellFormed());
    }
    return headers;
  }

  async #call<R extends Reply>(
    name: string,
    request: ChatRequest | EmbedRequest,
    send: (options: CallOptions) => Promise<R>,
    onDelta?: (delta: Delta) => void,
  ): Promise<R> {
    const { caller, services } = this;
    const { gateway, limits, ledger, metrics } = services;
    const { callType, options = {}, tags = [], endUser } = this.terms;
    const names = [name, ...(options.fallbacks ?? []).map((each) => (typeof each === "string" ? each : each.model))];
    // The time in front keeps the index of the logs in order, which makes writing them cheaper.
    const [id, started_at, tokens] = [`${Date.now()}-${randomUUID()}`, Date.now(), estimateTokens(request)];
    const ceiling = () => ceilingOf(request, tokens, gateway.reachable(names), options.fallbacks);
    const { signal } = this;
    const leave = await limits.enter({
      callId: id,
      accounts: caller.accounts,
      tokens,
      ceiling,
      signal,
      headers: this.#limitHeaders,
    });

    this.#attempts = [];
    let written = "";
    let reply: R | undefined;
    try {
      reply = await send({
        ...options,
        signal,
        stream: onDelta !== undefined,
        onAttempt: (attempt) => this.#attempts.push(attempt),
        // A reply that is not streamed can always be started again.
        onRetry: onDelta ? undefined : () => (written = ""),
        onDelta(delta) {
          written += delta.content ?? delta.reasoning_content ?? delta.tool_call?.arguments;
          onDelta?.(delta);
        },
      });
      return reply;
    } finally {
      const { usage, cost, model, cached } = reply ?? (await this.#unfinished(names, tokens, written));
      const log = {
        id,
        request_id: this.id,
        call_type: callType,
        started_at,
        ended_at: Date.now(),
        request_tags: tags,
        api_key: caller.key && nameOf(caller.key),
        key_alias: caller.key?.alias,
        team_id: caller.teamId,
        user_id: caller.userId,
        end_user: endUser,
        model_group: name,
        model,
        model_id: this.#attempts.at(-1)?.deployment,
        cache_hit: cached,
        prompt_tokens: usage.prompt_tokens,
        completion_tokens: usage.completion_tokens,
        spend: cost ?? 0,
        status: reply ? ("success" as const) : ("failure" as const),
      };
      if (cost !== undefined) this.#cost = (this.#cost ?? 0) + cost;
      metrics.addCall(log, gateway.catalogue.find(name)?.members[0]?.config.group ?? "");
      await ledger
        .settle(
          log,
          caller.accounts.map((account) => account.id),
        )
        .finally(() => leave(usage.prompt_tokens + usage.completion_tokens));
    }
  }

  /** A provider bills for what it had done when a call was cut, so leaving early must not be free. */
  async #unfinished(
    names: string[],
    prompt_tokens: number,
    written: string,
  ): Promise<Partial<Reply> & Pick<Reply, "usage">> {
    const last = this.#attempts.at(-1);
    if (!last || (!written && !this.signal.aborted))
      return { model: last?.model, usage: { prompt_tokens: 0, completion_tokens: 0 } };
    const deployment = this.services.gateway
      .reachable(names)
      .find(({ attempt }) => attempt.model === last.model && attempt.deployment === last.deployment);
    const rates = (await deployment?.listing())?.rates(prompt_tokens);
    const usage = { prompt_tokens, completion_tokens: estimateTokens(written) };
    return { model: last.model, usage, cost: rates && costOf(usage, rates) };
  }
}
