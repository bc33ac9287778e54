import { elapsedMs } from "../../common/elapsed.ts";
import { merged } from "../../common/merged.ts";
import { GatewayError } from "../errors.ts";
import { estimateTokens } from "../estimate.ts";
import type { Delta, Reply } from "../model.ts";
import type { Route } from "../route.ts";
import { MINUTE_MS } from "../state/store.ts";
import { type Call, intercept, type RouteOptions } from "../wrappers/intercept.ts";
import type { Deployment, Shared } from "./deployment.ts";
import { Queue } from "./queue.ts";
import { readStandings, rpmKey, type Standing, tpmKey } from "./standing.ts";
import { pick } from "./strategies.ts";

/** No deployment was tried, since all were cooling or at a limit. */
export class Unavailable extends GatewayError {
  constructor(group: string, problem: string, retryAfterMs: number) {
    super("rate_limit", group, `no deployments available: ${problem}`, { retryAfterMs });
  }
}

const LONGEST_QUEUE_SECONDS = 600;
const LATENCIES_KEPT = 10;

/** Deployments that stand in for each other. Each call through `model` is one attempt, on one of them. */
export class Pool {
  readonly model: Route;
  readonly #queue = new Queue();

  constructor(
    name: string,
    readonly members: Deployment[],
    private readonly shared: Shared,
  ) {
    this.model = intercept(name, (call) => this.#attempt(call));
  }

  /** The members that are not cooling. */
  async healthy(): Promise<Deployment[]> {
    const standings = await readStandings(this.shared.store, this.members);
    return standings.filter(({ coolingMs }) => coolingMs === 0).map(({ deployment }) => deployment);
  }

  async #attempt<R extends Reply>({ request, options, send }: Call<R>): Promise<R> {
    const { router } = this.shared.config;
    const countsTokens =
      router.routing_strategy?.startsWith("usage") || this.members.some(({ config }) => config.params.tpm);
    const tokens = countsTokens || router.enable_pre_call_checks ? estimateTokens(request) : 0;
    const members = router.enable_pre_call_checks ? await this.#fitting(tokens) : this.members;
    const deadline = Date.now() + (options.timeout || router.timeout || LONGEST_QUEUE_SECONDS) * 1000;
    const enter = () => this.#enter(members, countsTokens ? tokens : 0, options, deadline);
    const atOnce = this.#queue.isEmpty ? await enter() : undefined;
    const deployment = atOnce ?? (await this.#queue.wait(options.priority ?? 0, options.signal, enter));

    const { traffic } = deployment;
    const startedAt = elapsedMs();
    let firstTokenAt: number | undefined;
    const onDelta = (delta: Delta) => {
      firstTokenAt ??= elapsedMs();
      options.onDelta?.(delta);
    };
    let penaltyMs = 0;
    try {
      options.onAttempt?.(deployment.attempt);
      const reply = await send(deployment.model, merged(options, { onDelta }));
      const used = reply.usage.prompt_tokens + reply.usage.completion_tokens;
      if (countsTokens) await this.shared.store.add(tpmKey(deployment), used - tokens, MINUTE_MS);
      return reply;
    } catch (error) {
      options.failed?.add(deployment);
      // Or a deployment that fails at once would look like the fastest.
      if (error instanceof GatewayError && error.transient) penaltyMs = MINUTE_MS;
      throw error;
    } finally {
      const ms = (firstTokenAt ?? elapsedMs()) - startedAt + penaltyMs;
      traffic.latencies = [...traffic.latencies.slice(1 - LATENCIES_KEPT), { ms, at: Date.now() }];
      traffic.inFlight -= 1;
      this.#queue.wake();
    }
  }

  /** Takes a place on a deployment. Gives undefined when the call should wait. */
  async #enter(
    members: Deployment[],
    tokens: number,
    options: RouteOptions,
    deadline: number,
  ): Promise<Deployment | undefined> {
    const { store, config } = this.shared;
    const prices = config.router.routing_strategy === "cost-based-routing" ? await pricesOf(members) : undefined;
    const candidates = this.#candidates(await readStandings(store, members, tokens), options);
    const withRoom = candidates.filter(({ fullMs }) => fullMs === 0);
    if (candidates.length > 0 && withRoom.length === 0 && options.hasFallback) {
      throw new Unavailable(this.model.id, "all are at their rpm or tpm", soonest(candidates, "fullMs"));
    }
    const ready = withRoom.filter(({ deployment: { traffic, config: own } }) => {
      const most = own.params.max_parallel_requests ?? config.router.default_max_parallel_requests;
      return most === undefined || traffic.inFlight < most;
    });
    if (ready.length === 0) {
      if (Date.now() < deadline) return undefined;
      throw new Unavailable(this.model.id, "all stayed at their limits until the time-out", 1000);
    }

    const untried = ready.filter(({ deployment }) => !options.failed?.has(deployment));
    const preferred = untried.find(({ deployment }) => deployment.id === options.prefer);
    const { deployment } = preferred ?? pick(untried.length > 0 ? untried : ready, config.router, prices);
    deployment.traffic.inFlight += 1;
    if (await this.#take(deployment, tokens)) return deployment;
    deployment.traffic.inFlight -= 1;
    return this.#enter(members, tokens, options, deadline);
  }

  /** With nothing else left, a cooling deployment is tried, though not while its provider has asked for a pause. */
  #candidates(standings: Standing[], { hasFallback }: RouteOptions): Standing[] {
    const healthy = standings.filter(({ coolingMs }) => coolingMs === 0);
    if (healthy.length > 0) return healthy;
    if (hasFallback || soonest(standings, "askedMs") > MINUTE_MS) {
      throw new Unavailable(this.model.id, "all are cooling down", soonest(standings, "coolingMs"));
    }
    return standings.filter(({ askedMs }) => askedMs === 0);
  }

  /** Counts the call, unless another took the last room meanwhile. */
  async #take(deployment: Deployment, tokens: number): Promise<boolean> {
    const { store } = this.shared;
    const { rpm, tpm } = deployment.config.params;
    if (rpm && (await store.add(rpmKey(deployment), 1, MINUTE_MS)).total > rpm) return false;
    const total = tokens > 0 ? (await store.add(tpmKey(deployment), tokens, MINUTE_MS)).total : 0;
    if (!tpm || total <= Math.max(tpm, tokens)) return true;
    await store.add(tpmKey(deployment), -tokens, MINUTE_MS);
    if (rpm) await store.add(rpmKey(deployment), -1, MINUTE_MS);
    return false;
  }

  async #fitting(tokens: number): Promise<Deployment[]> {
    const sizes = await Promise.all(this.members.map((member) => member.contextTokens()));
    const fitting = this.members.filter((_, index) => tokens <= (sizes[index] ?? tokens));
    if (fitting.length > 0) return fitting;
    throw new GatewayError("context_window", this.model.id, `about ${tokens} tokens fit none of its deployments`);
  }
}

function soonest(standings: Standing[], wait: "coolingMs" | "askedMs" | "fullMs"): number {
  return Math.min(...standings.map((standing) => standing[wait]));
}

async function pricesOf(members: Deployment[]): Promise<Map<Deployment, number>> {
  const prices = new Map<Deployment, number>();
  for (const member of members) {
    const { rates, pricedAs } = await member.listing();
    if (!pricedAs) prices.set(member, rates().input + rates().output);
  }
  return prices;
}
