import type { RouterSettings } from "../config/schema.ts";
import { sum } from "../estimate.ts";
import type { Deployment } from "./deployment.ts";
import type { Standing } from "./standing.ts";

const LATENCY_MEMORY_SECONDS = 3600;

/** Picks among deployments that are all ready. `prices` is needed only by cost-based routing. */
export function pick(ready: Standing[], router: RouterSettings, prices?: Map<Deployment, number>): Standing {
  const { routing_strategy: strategy, routing_strategy_args: args = {} } = router;
  const lowest = (score: (standing: Standing) => number, slack = 0) => {
    const best = Math.min(...ready.map(score));
    return shuffle(ready.filter((standing) => score(standing) <= best * (1 + slack)));
  };
  switch (strategy) {
    case "least-busy":
      return lowest(({ deployment }) => deployment.traffic.inFlight);
    case "usage-based-routing":
    case "usage-based-routing-v2":
      return lowest(({ tokens }) => tokens);
    case "latency-based-routing":
      return lowest(({ deployment }) => latencyOf(deployment, args.ttl), args.lowest_latency_buffer);
    case "cost-based-routing":
      return lowest(({ deployment }) => prices?.get(deployment) ?? Number.MAX_VALUE);
    default:
      return shuffle(ready);
  }
}

/** A deployment with no recent call counts as instant, so that it gets measured. */
function latencyOf({ traffic }: Deployment, seconds = LATENCY_MEMORY_SECONDS): number {
  const recent = traffic.latencies.filter(({ at }) => Date.now() - at < seconds * 1000);
  return sum(recent.map(({ ms }) => ms)) / (recent.length || 1);
}

/** At random, weighted by `weight`, or else by rpm or tpm where all have one. */
function shuffle(ready: Standing[]): Standing {
  const params = ready.map(({ deployment }) => deployment.config.params);
  const hasWeights = params.some(({ weight }) => weight !== undefined);
  const basis = hasWeights ? "weight" : (["rpm", "tpm"] as const).find((name) => params.every((each) => each[name]));
  const weights = params.map((each) => (basis && each[basis]) ?? 1);
  let point = Math.random() * sum(weights);
  const index = weights.findIndex((weight) => {
    point -= weight;
    return point < 0;
  });
  return ready[Math.max(0, index)] as Standing;
}
