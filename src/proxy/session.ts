import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { ifString } from "../common/is-record.ts";
import { merged } from "../common/merged.ts";
import { estimateTokens } from "../gateway/estimate.ts";
import type { Attempt, CallOptions, Delta, EmbedReply, EmbedRequest, Reply } from "../gateway/model.ts";
import type { RelayReply, RelayRequest } from "../gateway/route.ts";
import type { Caller } from "./caller.ts";
import type { Demand } from "./ceiling.ts";
import { finalBody } from "./passed.ts";
import { checkHoldings, claimHoldings } from "./provider-files.ts";
import { ClientLeft } from "./refusal.ts";
import type { Services } from "./services.ts";
import { nameOf } from "./storage/accounts.ts";
import type { SpendLog } from "./storage/ledger.ts";

export interface Terms {
  callType: string;
  options?: CallOptions;
  tags?: string[];
  endUser?: string;
}

interface Relaying {
  onDelta?: (delta: Delta) => void;
  /** The earlier turns that a provider holds. */
  stored?: { deployment: string; tokens: number };
}

interface Logged {
  id: string;
  name: string;
  startedAt: number;
}

const MOST_NAMED = 40;

/** The model calls of one request. Each is let in by the caller's limits, and is on record before its reply ends. */
export class Session {
  readonly id = randomUUID();
  /** Aborts when the client leaves. */
  readonly signal: AbortSignal;
  readonly #limitHeaders: Record<string, string> = {};
  readonly #startedAt = performance.now();
  #attempts: Attempt[] = [];
  readonly #dropped = new Set<string>();
  /** Of the replies, and of those with the attempts that gave none. */
  #cost?: number;
  #spent = 0;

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

  async relay(name: string, request: RelayRequest, { onDelta, stored }: Relaying = {}): Promise<RelayReply> {
    const { caller, services } = this;
    const { owner, deployment } = await checkHoldings(request.body, caller, services);
    const demand = {
      tokens: request.tokens,
      storedTokens: stored?.tokens,
      body: request.format === "embeddings" ? undefined : request.body,
    };
    const more = { onDelta, stream: onDelta !== undefined, prefer: stored?.deployment ?? deployment };
    const reply = await this.#call(name, demand, (options) =>
      services.gateway.route(name).relay(merged(request, { owner }), merged(options, more)),
    );
    if (owner) await claimHoldings(reply, owner, this.deployment, services);
    return reply;
  }

  embed(name: string, request: EmbedRequest): Promise<EmbedReply> {
    return this.#call(name, { tokens: estimateTokens(request) }, (options) =>
      this.services.gateway.route(name).embed(request, options),
    );
  }

  /** The id of the deployment that was called last. */
  get deployment(): string | undefined {
    return this.#attempts.at(-1)?.deployment;
  }

  noteDropped(name: string): void {
    this.#dropped.add(name);
  }

  /** LiteLLM's headers, as far as they are known by now. */
  headers(): Record<string, string> {
    const { caller, services } = this;
    const last = this.#attempts.at(-1);
    const groups = new Set(this.#attempts.map(({ group }) => group)).size;
    const headers = Object.assign({}, this.#limitHeaders);
    function add(name: string, value?: string | number | null): void {
      if (typeof value === "string") headers[name] = encodeURI(value.toWellFormed());
      else if (typeof value === "number") headers[name] = String(value);
    }
    add("x-litellm-call-id", this.id);
    add("x-litellm-version", services.version);
    add("x-litellm-model-id", last?.deployment);
    add("x-litellm-model-group", last?.group);
    add("x-litellm-model-api-base", last?.api_base);
    add("x-litellm-attempted-retries", this.#attempts.length - groups);
    add("x-litellm-attempted-fallbacks", Math.max(0, groups - 1));
    add("x-litellm-max-fallbacks", services.config.router.max_fallbacks);
    add("x-litellm-response-cost", this.#cost);
    add("x-litellm-response-duration-ms", (performance.now() - this.#startedAt).toFixed(1));
    add("x-litellm-key-spend", caller.key && caller.key.spend + this.#spent);
    add("x-litellm-key-max-budget", caller.key?.max_budget);
    if (this.#dropped.size > 0) headers["x-jarvis-dropped"] = headerOf(this.#dropped);
    return headers;
  }

  async #call<R extends RelayReply>(
    name: string,
    demand: Demand,
    send: (options: CallOptions) => Promise<R>,
  ): Promise<R> {
    const { caller, services, signal } = this;
    const { gateway, limits, ceilings } = services;
    const { options = {} } = this.terms;
    const names = [name, ...(options.fallbacks ?? []).map((each) => (typeof each === "string" ? each : each.model))];
    const call = { id: newLogId(), name, startedAt: Date.now() };
    const leave = await limits.enter({
      callId: call.id,
      accounts: caller.accounts,
      tokens: demand.tokens,
      ceiling: () => ceilings.of(caller.owner, demand, gateway.reachable(names), options.fallbacks),
      signal,
      headers: this.#limitHeaders,
    });

    this.#attempts = [];
    const unfinished = new Map<number, Reply>();
    let reply: R | undefined;
    try {
      reply = await send(
        merged(options, {
          signal,
          onAttempt: (attempt: Attempt) => {
            this.#attempts.push(attempt);
            this.#dropped.clear();
          },
          onDropped: (dropped: string) => this.noteDropped(dropped),
          onUnfinished: (bill: Reply) => unfinished.set(this.#attempts.length - 1, bill),
        }),
      );
      for (const dropped of reply.dropped ?? []) this.noteDropped(dropped);
      if (reply.cost !== undefined) this.#cost = (this.#cost ?? 0) + reply.cost;
      return reply;
    } finally {
      const last = this.#attempts.length - 1;
      const bill = reply ?? unfinished.get(last);
      if (!reply) unfinished.delete(last);
      const { prompt_tokens = 0, completion_tokens = 0 } = bill?.usage ?? {};
      ceilings.noteReply(caller.owner, completion_tokens);
      const spentBefore = this.#spent;
      try {
        // The hold goes with the last row, so that it covers the others until they are charged.
        for (const [index, earlier] of unfinished)
          await this.#record({ ...call, id: newLogId() }, index, "failure", earlier);
        await this.#record(call, last, reply ? "success" : "failure", bill);
      } finally {
        leave(prompt_tokens + completion_tokens, this.#spent - spentBefore);
      }
    }
  }

  #record(
    { id, name, startedAt }: Logged,
    attempt: number,
    status: SpendLog["status"],
    bill?: RelayReply,
  ): Promise<void> {
    const { caller, services, terms } = this;
    const { model, deployment } = this.#attempts[attempt] ?? {};
    const log = {
      id,
      request_id: this.id,
      response_id: bill?.passed && ifString(finalBody(bill.passed).id),
      call_type: terms.callType,
      started_at: startedAt,
      ended_at: Date.now(),
      request_tags: terms.tags ?? [],
      api_key: caller.key && nameOf(caller.key),
      key_alias: caller.key?.alias,
      team_id: caller.teamId,
      user_id: caller.userId,
      end_user: terms.endUser,
      model_group: name,
      model: bill?.model ?? model,
      model_id: deployment,
      cache_hit: bill?.cached,
      prompt_tokens: bill?.usage.prompt_tokens ?? 0,
      completion_tokens: bill?.usage.completion_tokens ?? 0,
      spend: bill?.cost ?? 0,
      status,
    };
    this.#spent += log.spend;
    if (bill?.priced_as) services.warnOfPrice(bill.model, bill.priced_as);
    // The reply need not wait for these.
    setImmediate(() =>
      services.metrics.addCall(log, services.gateway.catalogue.find(name)?.members[0]?.config.group ?? ""),
    );
    return services.ledger.settle(
      log,
      caller.accounts.map((account) => account.id),
    );
  }
}

/** The time in front keeps the index of the logs in order, which makes writing them cheaper. */
const newLogId = (): string => `${Date.now()}-${randomUUID()}`;

/** The names come from a client, and a header has a limit. */
function headerOf(names: Set<string>): string {
  return [...names]
    .slice(0, MOST_NAMED)
    .map((name) => encodeURIComponent(name.slice(0, 64).toWellFormed()))
    .join(", ");
}
