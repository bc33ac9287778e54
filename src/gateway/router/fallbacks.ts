import type { RouterSettings } from "../config/schema.ts";
import { GatewayError, isAboutRequest } from "../errors.ts";
import type { ChatParams, Fallback, Reply } from "../model.ts";
import { CannotCarry, type Route } from "../route.ts";
import { type Call, intercept, watchDeltas } from "../wrappers/intercept.ts";
import { Unavailable } from "./pool.ts";

/** A name's group, as one model for each level of `order`. A name that stands for nothing gives one that fails. */
export type Resolve = (name: string) => { group: string; levels: Route[] };

interface Target {
  name: string;
  params?: ChatParams;
}

const DEFAULT_MAX_FALLBACKS = 5;

/** When a group fails, goes on to its next level of `order`, then to its fallbacks, then to theirs. */
export function withFallbacks(name: string, resolve: Resolve, router: RouterSettings): Route {
  const { group, levels } = resolve(name);
  const alone = levels.length === 1 && allFallbacks([name, group], router).length === 0 ? levels[0] : undefined;
  return intercept(name, (call) =>
    alone && !call.options.fallbacks?.length ? call.send(alone) : walk(name, call, resolve, router),
  );
}

async function walk<R extends Reply>(
  first: string,
  call: Call<R>,
  resolve: Resolve,
  router: RouterSettings,
): Promise<R> {
  const { options, canRestart } = watchDeltas(call.options);
  const errors: GatewayError[] = [];
  const passedOver: { level: Route; params?: ChatParams }[] = [];
  const visited = new Set<string>();
  const targets: Target[] = [{ name: first }];
  let refused: R | undefined;

  /** Gives the reply, or notes why there is none. */
  async function attempt(level: Route, hasFallback: boolean, params?: ChatParams): Promise<R | undefined> {
    const last = errors.at(-1);
    if (last) options.onRetry?.({ reason: last.message, waitMs: 0 });
    try {
      return await call.send(level, { ...options, hasFallback }, params);
    } catch (error) {
      if (!(error instanceof GatewayError) || !canRestart()) throw error;
      if (error instanceof Unavailable && hasFallback) passedOver.push({ level, params });
      errors.push(error);
      return undefined;
    }
  }

  const mostVisits = 1 + (router.max_fallbacks ?? DEFAULT_MAX_FALLBACKS);
  for (let target = targets.shift(); target && visited.size < mostVisits; target = targets.shift()) {
    const { group, levels } = resolve(target.name);
    const names = [target.name, group];
    const identity = JSON.stringify([group, target.params]);
    if (visited.has(identity)) continue;
    visited.add(identity);
    const next = (kind?: string) => options.fallbacks ?? fallbacksFor(names, router, kind);

    for (const [index, level] of levels.entries()) {
      const hasFallback = index < levels.length - 1 || targets.length > 0 || passedOver.length > 0 || next().length > 0;
      const reply = await attempt(level, hasFallback, target.params);
      const isRefusal = reply && "finish_reason" in reply && reply.finish_reason === "content_filter";
      const hasOtherPolicy = isRefusal && (listFor(router.content_policy_fallbacks, names) ?? router.default_fallbacks);
      if (reply && !(hasOtherPolicy && canRestart())) return withEarlierCost(reply, refused);
      if (reply) {
        refused = withEarlierCost(reply, refused);
        errors.push(new GatewayError("content_policy", reply.model, "it refused to answer"));
      }
      if (errors.slice(-1).some(isAboutRequest)) break;
    }
    targets.unshift(...next(errors.at(-1)?.kind).map(toTarget));
  }

  if (refused) return refused;
  // Nothing else is left, so what was cooling or full is waited for after all.
  for (const { level, params } of passedOver) {
    const reply = await attempt(level, false, params);
    if (reply) return reply;
  }
  throw firstError(errors);
}

function fallbacksFor(names: string[], router: RouterSettings, kind?: string): Fallback[] {
  const { context_window_fallbacks: forLength, content_policy_fallbacks: forPolicy } = router;
  const special = kind === "context_window" ? forLength : kind === "content_policy" ? forPolicy : undefined;
  return listFor(special, names) ?? listFor(router.fallbacks, names) ?? router.default_fallbacks ?? [];
}

/** Every fallback that a group could go to, whatever its error. */
export function allFallbacks(names: string[], router: RouterSettings): Target[] {
  return [undefined, "context_window", "content_policy"]
    .flatMap((kind) => fallbacksFor(names, router, kind))
    .map(toTarget);
}

function listFor(lists: RouterSettings["fallbacks"], names: string[]): Fallback[] | undefined {
  if (!lists) return undefined;
  const entries = new Map(lists.flatMap((list) => Object.entries(list)));
  const keys = [...names, ...names.map((name) => name.replace(/^[^/]+\//, "")), "*"];
  return keys.map((key) => entries.get(key)).find(Boolean);
}

function toTarget(fallback: Fallback): Target {
  if (typeof fallback === "string") return { name: fallback };
  const { model, ...params } = fallback;
  return { name: model, params };
}

/** A refusal is paid for too. */
function withEarlierCost<R extends Reply>(reply: R, earlier?: R): R {
  return earlier?.cost ? { ...reply, cost: (reply.cost ?? 0) + earlier.cost } : reply;
}

/** The first real failure is the one to mend, so it stays in front. */
function firstError(errors: GatewayError[]): GatewayError {
  // A client that is asked for the whole conversation sends it, and the fallback can then serve.
  const asksForHistory = errors.find((error) => error instanceof CannotCarry && error.needsHistory);
  if (asksForHistory) return asksForHistory;
  const real = errors.filter((error) => !(error instanceof Unavailable));
  const [first, ...others] = (real.length > 0 ? real : errors.slice(-1)) as [GatewayError, ...GatewayError[]];
  if (others.length > 0)
    first.message += ` Its fallbacks failed too: ${others.map(({ message }) => message).join(" ")}`;
  return first;
}
