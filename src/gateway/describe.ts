import type { GatewayConfig } from "./config/config.ts";
import { BY_KEY } from "./default-model.ts";
import type { Rates } from "./prices.ts";
import { Catalogue } from "./router/catalogue.ts";
import type { Deployment } from "./router/deployment.ts";
import { memoryStore } from "./state/store.ts";

export interface Description {
  id: string;
  group: string;
  /** As "provider/name". */
  model: string;
  api_base?: string;
  rates?: Rates;
  contextTokens?: number;
  problem?: string;
}

/** The config's deployments or, where it has none, the models that a key alone would give. Nothing is called. */
export function describeAll(config: GatewayConfig): Promise<Description[]> {
  const catalogue = new Catalogue({ config, store: memoryStore(), tokens: new Map() }, true);
  const usual = () => [...new Set(BY_KEY.map(({ id }) => id))].flatMap((id) => catalogue.find(id)?.members ?? []);
  return Promise.all((catalogue.configured.length > 0 ? catalogue.configured : usual()).map(describe));
}

/** What can be said of a deployment without calling it. It holds no key. */
export async function describe(deployment: Deployment): Promise<Description> {
  const { id, attempt, config, problem } = deployment;
  const { rates, pricedAs, contextTokens } = await deployment.listing();
  const size = config.info.max_input_tokens ?? config.params.num_ctx ?? contextTokens;
  return {
    id,
    group: attempt.group,
    model: attempt.model,
    api_base: attempt.api_base,
    rates: pricedAs ? undefined : rates(),
    contextTokens: size,
    problem,
  };
}
