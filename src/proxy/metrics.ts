import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Standing } from "../gateway/router/standing.ts";
import type { SpendLog } from "./storage/ledger.ts";

const BUCKETS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300];
const STATE_CODES = { ready: 0, healthy: 0, failing: 1, cooling: 2, broken: 2 };

/** This instance's figures since it started, in Prometheus's text format and under LiteLLM's names. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #calls = this.#counter("proxy_total_requests_metric_total", "Model calls.");
  readonly #spend = this.#counter("spend_metric_total", "Spend in US dollars.");
  readonly #input = this.#counter("input_tokens_metric_total", "Input tokens.");
  readonly #output = this.#counter("output_tokens_metric_total", "Output tokens.");
  readonly #refusals = this.#counter("proxy_failed_requests_metric_total", "Failed requests.", "exception_status");
  readonly #latency = new Histogram({
    ...describe(this.#registry, "request_total_latency_metric", "Seconds for a call.", ["model"]),
    buckets: BUCKETS,
  });

  /** `model` is one of the config's groups, so that callers cannot add labels. */
  addCall(log: SpendLog, model: string): void {
    this.#calls.inc({ model });
    this.#spend.inc({ model }, countable(log.spend));
    this.#input.inc({ model }, countable(log.prompt_tokens));
    this.#output.inc({ model }, countable(log.completion_tokens));
    this.#latency.observe({ model }, (log.ended_at - log.started_at) / 1000);
  }

  addRefusal(status: number): void {
    this.#refusals.inc({ exception_status: status });
  }

  render(standings: Standing[]): Promise<string> {
    return Registry.merge([this.#registry, byDeployment(standings)]).metrics();
  }

  #counter(name: string, help: string, label = "model"): Counter {
    return new Counter(describe(this.#registry, name, help, [label]));
  }
}

/** From the traffic so far. No call is made. */
export function stateOf({ deployment: { problem, traffic }, coolingMs }: Standing) {
  if (problem) return "broken";
  if (coolingMs > 0) return "cooling";
  if (traffic.lastError) return "failing";
  return traffic.successes > 0 ? "healthy" : "ready";
}

/** The router keeps these figures itself, so they are read afresh each time. */
function byDeployment(standings: Standing[]): Registry {
  const registry = new Registry();
  const about = (name: string, help: string) => describe(registry, `deployment_${name}`, help, ["model", "model_id"]);
  const successes = new Counter(about("success_responses_total", "Calls that succeeded."));
  const failures = new Counter(about("failure_responses_total", "Calls that failed."));
  const inFlight = new Gauge(about("in_flight_requests", "Calls under way."));
  const state = new Gauge(about("state", "0 is healthy, 1 is failing, and 2 is out of use."));
  for (const standing of standings) {
    const { id, attempt, traffic } = standing.deployment;
    const labels = { model: attempt.group, model_id: id };
    successes.inc(labels, traffic.successes);
    failures.inc(labels, traffic.failures);
    inFlight.set(labels, traffic.inFlight);
    state.set(labels, STATE_CODES[stateOf(standing)]);
  }
  return registry;
}

function describe(registry: Registry, name: string, help: string, labelNames: string[]) {
  return { name: `litellm_${name}`, help, labelNames, registers: [registry] };
}

/** A counter throws on any other number, and a provider's odd usage must not keep a call out of the ledger. */
function countable(amount: number): number {
  return Number.isFinite(amount) && amount > 0 ? amount : 0;
}
