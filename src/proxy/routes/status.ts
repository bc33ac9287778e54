import { messageOf } from "../../common/errors.ts";
import { describe } from "../../gateway/describe.ts";
import type { Deployment } from "../../gateway/router/deployment.ts";
import { readStandings } from "../../gateway/router/standing.ts";
import { mayUse, requireAdmin } from "../auth.ts";
import type { App, Exchange } from "../context.ts";
import { sql } from "../storage/database.ts";
import { noSuchModel } from "./open-session.ts";

const PROBE_SECONDS = 60;

/** For load balancers, which bring no key. */
export function addProbes(app: App): void {
  app.on("GET", ["/health/liveliness", "/health/liveness"], (exchange) => exchange.json("I'm alive!"));
  app.get("/health/readiness", async (exchange) => {
    const { database, version } = exchange.var.services;
    const isReady = await database.run(sql`SELECT 1`).then(
      () => true,
      () => false,
    );
    const state = isReady ? { status: "healthy", db: "connected" } : { status: "unhealthy", db: "disconnected" };
    return exchange.json({ ...state, litellm_version: version }, isReady ? 200 : 503);
  });
}

export async function metrics(exchange: Exchange): Promise<Response> {
  const { gateway, metrics } = exchange.var.services;
  const text = await metrics.render(await readStandings(gateway.store, gateway.catalogue.configured));
  return exchange.text(text, 200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
}

export function addStatus(app: App): void {
  app.get("/health", health);
  app.get("/models", (exchange) => {
    const names = visibleNames(exchange);
    return exchange.json({
      object: "list",
      data: names.map(showModel),
      has_more: false,
      first_id: names[0],
      last_id: names.at(-1),
    });
  });
  app.get("/models/:name{.+}", (exchange) => {
    const { caller, services } = exchange.var;
    const name = exchange.req.param("name");
    if (!services.gateway.catalogue.find(name) || !mayUse(caller, name, services)) throw noSuchModel(name);
    return exchange.json(showModel(name));
  });
  app.get("/model/info", async (exchange) => {
    const names = visibleNames(exchange);
    const deployments = exchange.var.services.gateway.catalogue.configured.filter(({ config }) =>
      names.includes(config.group),
    );
    const data = (await Promise.all(deployments.map(describe))).map(({ id, group, model, rates, contextTokens }) => ({
      model_name: group,
      litellm_params: { model },
      model_info: {
        id,
        max_input_tokens: contextTokens,
        input_cost_per_token: rates?.input,
        output_cost_per_token: rates?.output,
      },
    }));
    return exchange.json({ data });
  });
}

function visibleNames({ var: { caller, services } }: Exchange): string[] {
  return services.gateway.catalogue.names.filter((name) => mayUse(caller, name, services));
}

/** With the fields of both OpenAI's and Anthropic's lists. */
function showModel(id: string): object {
  return {
    id,
    object: "model",
    created: 0,
    owned_by: "jarvis",
    type: "model",
    display_name: id,
    created_at: "1970-01-01T00:00:00Z",
  };
}

/** As in LiteLLM, this makes a small real call to each deployment. */
async function health(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { gateway, mask } = exchange.var.services;
  const wanted = exchange.req.query("model");
  const deployments = wanted ? gateway.catalogue.find(wanted)?.members : gateway.catalogue.configured;
  if (!deployments) throw noSuchModel(wanted ?? "");
  const probes = deployments
    .filter(({ attempt }) => !attempt.model.includes("*"))
    .map(async (deployment) => {
      const { model, api_base } = deployment.attempt;
      const error = await probe(deployment).then(
        () => undefined,
        (thrown) => mask(messageOf(thrown)),
      );
      return { model, api_base, model_id: deployment.id, error };
    });
  const results = await Promise.all(probes);
  const [healthy_endpoints, unhealthy_endpoints] = [
    results.filter(({ error }) => !error),
    results.filter(({ error }) => error),
  ];
  return exchange.json({
    healthy_endpoints,
    unhealthy_endpoints,
    healthy_count: healthy_endpoints.length,
    unhealthy_count: unhealthy_endpoints.length,
  });
}

function probe({ model, config }: Deployment): Promise<unknown> {
  const options = { timeout: PROBE_SECONDS };
  if (/embed/i.test(config.info.mode ?? model.id)) return model.embed({ input: ["ping"] }, options);
  return model.chat({ messages: [{ role: "user", content: "Say OK." }], max_tokens: 16 }, options);
}
