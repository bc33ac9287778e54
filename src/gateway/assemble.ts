import { UsageError } from "../common/errors.ts";
import type { GatewayConfig } from "./config/config.ts";
import { configuredGuardrails } from "./guardrails/configured.ts";
import { type Guardrail, type Reviewer, reviewer, withGuardrails } from "./guardrails/guardrail.ts";
import type { FullModel } from "./model.ts";
import { traceCalls } from "./observe/call-spans.ts";
import { openTracer } from "./observe/open-tracer.ts";
import type { Tracer } from "./observe/tracer.ts";
import { readsSchemas } from "./reads-schemas.ts";
import type { Route } from "./route.ts";
import { Catalogue } from "./router/catalogue.ts";
import type { Deployment, Shared } from "./router/deployment.ts";
import { withFallbacks } from "./router/fallbacks.ts";
import { Mirrors } from "./router/mirror.ts";
import { problemsOf, reachable, resolver, unknownModel } from "./router/routes.ts";
import { openStores } from "./state/open-stores.ts";
import type { Store } from "./state/store.ts";
import { takesImages } from "./vision.ts";
import { withBudget } from "./wrappers/budget.ts";
import { withCache } from "./wrappers/cache.ts";
import { type Callback, withCallbacks } from "./wrappers/callbacks.ts";

export interface Assembly {
  /** The URL of a Redis for shared state, in place of the config's. */
  redis?: string;
  guardrails?: Guardrail[];
  callbacks?: Callback[];
  warn(message: string): void;
  /** Refuses "provider/name" unless the config has it. */
  onlyConfigured?: boolean;
  /** The caller makes the spans itself, with `tracer`. */
  ownSpans?: boolean;
}

/** The gateway's parts, as Jarvis and the proxy use them. */
export interface Parts {
  catalogue: Catalogue;
  store: Store;
  tracer?: Tracer;
  /** Absent when there is no guardrail. */
  review?: Reviewer;
  /** A name's model. If the name cannot work, its calls fail. */
  route(name: string): Route;
  /** The same with its context size, or a UsageError if it cannot work. */
  open(name: string, onlyIfSmall?: boolean): Promise<FullModel>;
  reachable(names: string[]): Deployment[];
  close(): Promise<void>;
}

const MOST_ROUTES = 1000;

/** Puts the wrappers together. From the caller inwards: callbacks, guardrails, cache, budget, mirror, fallbacks. */
export async function assemble(config: GatewayConfig, options: Assembly): Promise<Parts> {
  const { settings, router } = config;
  const { warn } = options;
  const configured = configuredGuardrails(config, warn);
  const guardrails = [...configured.guardrails, ...(options.guardrails ?? [])];
  const review = guardrails.length > 0 ? reviewer(guardrails, warn) : undefined;
  const tracer = await openTracer(config, warn);
  const spans = tracer && !options.ownSpans ? [traceCalls(tracer)] : [];
  const callbacks = [...(options.callbacks ?? []), ...configured.loggers.map(({ log }) => log), ...spans];
  const stores = await openStores(config, options.redis, warn);
  const shared: Shared = { config, store: stores.state, tokens: new Map() };
  const catalogue = new Catalogue(shared, !options.onlyConfigured);
  const resolve = resolver(catalogue, shared);
  const mirrors = new Mirrors();
  const routes = new Map<string, Route>();
  const budget = { name: "the gateway", limit: settings.max_budget || undefined, period: settings.budget_duration };

  function build(name: string): Route {
    const members = catalogue.find(name)?.members ?? [];
    const silent = members.map(({ config }) => config.params.silent_model).find(Boolean);
    let model = withFallbacks(name, resolve, router);
    if (silent) model = mirrors.wrap(model, () => buildSilent(silent));
    model = withBudget(model, shared.store, budget);
    model = withCache(model, stores.cache, JSON.stringify([name, members.map(({ id }) => id)]), settings);
    if (review) model = withGuardrails(model, review);
    return withCallbacks(model, callbacks, warn, false);
  }

  function buildSilent(name: string): Route {
    const model = withFallbacks(name, resolve, {});
    return withCallbacks(withBudget(model, shared.store, budget), callbacks, warn, true);
  }

  function route(name: string): Route {
    const model = routes.get(name) ?? build(name);
    if (routes.size < MOST_ROUTES) routes.set(name, model);
    return model;
  }

  async function open(name: string, onlyIfSmall = false): Promise<FullModel> {
    const members = catalogue.find(name)?.members;
    if (!members) throw new UsageError(unknownModel(name, catalogue).message);
    const deployments = reachable([name], catalogue, shared);
    if (deployments.every(({ problem }) => problem)) throw new UsageError(problemsOf(members));
    const sizes = await Promise.all(members.map((member) => member.contextTokens(onlyIfSmall)));
    const known = sizes.filter((size) => size !== undefined);
    const contextTokens = known.length > 0 ? Math.min(...known) : undefined;
    const configs = deployments.map(({ config }) => config);
    return {
      ...route(name),
      contextTokens,
      takesImages: configs.every(takesImages),
      readsSchemas: configs.every(readsSchemas),
    };
  }

  async function close(): Promise<void> {
    await mirrors.close();
    const others = [catalogue, tracer, ...configured.loggers, ...new Set(Object.values(stores))];
    await Promise.all(others.map((part) => part?.close()));
  }

  return {
    catalogue,
    store: shared.store,
    tracer,
    review,
    route,
    open,
    close,
    reachable: (names) => reachable(names, catalogue, shared),
  };
}
