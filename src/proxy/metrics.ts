import type { Standing } from "../gateway/router/standing.ts";
import type { SpendLog } from "./storage/ledger.ts";

type Labels = Record<string, string | number>;

const BUCKETS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, Number.POSITIVE_INFINITY];

interface Tally {
  success: number;
  failure: number;
  spend: number;
  input: number;
  output: number;
  seconds: number;
  buckets: number[];
}

/** This instance's figures since it started, in Prometheus's text format and under LiteLLM's names. */
export class Metrics {
  /** By the config's groups, so that callers cannot add labels. */
  readonly #groups = new Map<string, Tally>();
  readonly #refusals = new Map<number, number>();

  addCall(log: SpendLog, group: string): void {
    const tally = this.#groups.get(group) ?? {
      success: 0,
      failure: 0,
      spend: 0,
      input: 0,
      output: 0,
      seconds: 0,
      buckets: BUCKETS.map(() => 0),
    };
    const seconds = (log.ended_at - log.started_at) / 1000;
    tally[log.status] += 1;
    tally.spend += log.spend;
    tally.input += log.prompt_tokens;
    tally.output += log.completion_tokens;
    tally.seconds += seconds;
    tally.buckets = tally.buckets.map((count, index) => count + Number(seconds <= (BUCKETS[index] as number)));
    this.#groups.set(group, tally);
  }

  addRefusal(status: number): void {
    this.#refusals.set(status, (this.#refusals.get(status) ?? 0) + 1);
  }

  render(standings: Standing[]): string {
    const groups = [...this.#groups];
    const byGroup = (name: string, read: (tally: Tally) => number) =>
      groups.map(([model, tally]) => sample(name, { model }, read(tally)));
    const counter = (name: string, read: (tally: Tally) => number) => [
      `# TYPE ${name} counter`,
      ...byGroup(name, read),
    ];
    const byDeployment = (name: string, type: string, read: (standing: Standing) => number) => [
      `# TYPE ${name} ${type}`,
      ...standings.map((each) =>
        sample(name, { model: each.deployment.attempt.group, model_id: each.deployment.id }, read(each)),
      ),
    ];
    const latency = "litellm_request_total_latency_metric";
    const failed = "litellm_proxy_failed_requests_metric_total";
    const lines = [
      ...counter("litellm_proxy_total_requests_metric_total", ({ success, failure }) => success + failure),
      ...counter("litellm_spend_metric_total", ({ spend }) => spend),
      ...counter("litellm_input_tokens_metric_total", ({ input }) => input),
      ...counter("litellm_output_tokens_metric_total", ({ output }) => output),
      `# TYPE ${failed} counter`,
      ...[...this.#refusals].map(([exception_status, count]) => sample(failed, { exception_status }, count)),
      `# TYPE ${latency} histogram`,
      ...groups.flatMap(([model, { buckets }]) =>
        buckets.map((count, index) =>
          sample(`${latency}_bucket`, { model, le: String(BUCKETS[index]).replace("Infinity", "+Inf") }, count),
        ),
      ),
      ...byGroup(`${latency}_sum`, ({ seconds }) => seconds),
      ...byGroup(`${latency}_count`, ({ success, failure }) => success + failure),
      ...byDeployment(
        "litellm_deployment_success_responses_total",
        "counter",
        ({ deployment }) => deployment.traffic.successes,
      ),
      ...byDeployment(
        "litellm_deployment_failure_responses_total",
        "counter",
        ({ deployment }) => deployment.traffic.failures,
      ),
      ...byDeployment(
        "litellm_deployment_in_flight_requests",
        "gauge",
        ({ deployment }) => deployment.traffic.inFlight,
      ),
      ...byDeployment(
        "litellm_deployment_state",
        "gauge",
        (standing) => ({ ready: 0, healthy: 0, failing: 1, cooling: 2, broken: 2 })[stateOf(standing)],
      ),
    ];
    return `${lines.join("\n")}\n`;
  }
}

/** From the traffic so far. No call is made. */
export function stateOf({ deployment: { problem, traffic }, coolingMs }: Standing) {
  if (problem) return "broken";
  if (coolingMs > 0) return "cooling";
  if (traffic.lastError) return "failing";
  return traffic.successes > 0 ? "healthy" : "ready";
}

function sample(name: string, labels: Labels, value: number): string {
  const quote = (label: string | number) => String(label).replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return `${name}{${Object.entries(labels)
    .map(([key, label]) => `${key}="${quote(label)}"`)
    .join(",")}} ${value}`;
}
