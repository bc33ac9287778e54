import { didYouMean } from "../../common/nearest.ts";
import { GatewayError } from "../errors.ts";
import type { Route } from "../route.ts";
import { intercept } from "../wrappers/intercept.ts";
import type { Catalogue, Group } from "./catalogue.ts";
import type { Deployment, Shared } from "./deployment.ts";
import { allFallbacks, type Resolve } from "./fallbacks.ts";
import { Pool } from "./pool.ts";
import { withRetry } from "./retry.ts";

const MOST_KEPT = 2000;

/** Makes each group's models once, so that all its callers stand in one queue. */
export function resolver(catalogue: Catalogue, shared: Shared): Resolve {
  const kept = new Map<string, Route[]>();
  return (name) => {
    const group = catalogue.find(name);
    if (!group) return { group: name, levels: [failing(name, () => unknownModel(name, catalogue))] };
    const levels = kept.get(group.name) ?? levelsOf(group, shared);
    if (kept.size < MOST_KEPT) kept.set(group.name, levels);
    return { group: group.name, levels };
  };
}

function levelsOf({ name, members }: Group, shared: Shared): Route[] {
  const working = members.filter(({ problem }) => !problem);
  if (working.length === 0) return [failing(name, () => new GatewayError("config", name, problemsOf(members)))];
  const orderOf = ({ config }: Deployment) => config.params.order ?? Number.MAX_SAFE_INTEGER;
  const orders = [...new Set(working.map(orderOf))].sort((a, b) => a - b);
  const pools = orders.map(
    (order) =>
      new Pool(
        name,
        working.filter((member) => orderOf(member) === order),
        shared,
      ),
  );
  return pools.map((pool) => withRetry(pool, shared.config.router));
}

function failing(name: string, error: () => GatewayError): Route {
  return intercept(name, () => Promise.reject(error()));
}

export function unknownModel(name: string, { names }: Catalogue): GatewayError {
  const remedy = `Name a group from the config, or provider/name.${didYouMean(name, names)}`;
  return new GatewayError("not_found", name, "unknown model", { remedy });
}

export function problemsOf(deployments: Deployment[]): string {
  return [...new Set(deployments.map(({ problem }) => problem))].join(" ");
}

/** Every deployment that a call to these names could end up at. */
export function reachable(names: string[], catalogue: Catalogue, { config }: Shared): Deployment[] {
  const visited = new Set(names);
  const found: Deployment[] = [];
  for (const name of visited) {
    const group = catalogue.find(name);
    found.push(...(group?.members ?? []));
    for (const target of allFallbacks([name, group?.name ?? name], config.router)) visited.add(target.name);
  }
  return found;
}
