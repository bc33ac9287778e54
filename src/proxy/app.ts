import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { Hono } from "hono";
import { authenticate, requireAdmin } from "./auth.ts";
import type { App, Exchange } from "./context.ts";
import type { VerifyJwt } from "./jwt.ts";
import { ClientLeft, Refusal, toRefusal } from "./refusal.ts";
import { addAccounts } from "./routes/accounts.ts";
import { addCalls } from "./routes/calls.ts";
import { addPage, pageData } from "./routes/dashboard.ts";
import { addFiles } from "./routes/files.ts";
import { addSpend } from "./routes/spend.ts";
import { addProbes, addStatus, metrics } from "./routes/status.ts";
import { addStores } from "./routes/stores.ts";
import type { Services } from "./services.ts";

export function makeApp(services: Services, verifyJwt?: VerifyJwt): App {
  // Every route answers both with and without /v1 in front.
  const app: App = new Hono({ getPath: ({ url }) => url.replace(/^\w+:\/\/[^/]*(\/v1(?=\/))?|\?.*/g, "") });
  app.onError(refuse);
  app.notFound((exchange) =>
    refuse(new Refusal(404, `There is no route ${exchange.req.method} ${exchange.req.path}.`), exchange),
  );
  app.use((exchange, next) => {
    exchange.set("services", services);
    return next();
  });

  addProbes(app);
  addPage(app);
  if (services.config.settings.require_auth_for_metrics_endpoint === false) app.get("/metrics", metrics);

  // All that follows needs a key.
  app.use(async (exchange, next) => {
    exchange.set("caller", await authenticate(exchange.env.incoming.headers, services, verifyJwt));
    await next();
  });
  for (const add of [addCalls, addStatus, addFiles, addStores, addAccounts, addSpend]) add(app);
  app.get("/ui/data", pageData);
  app.get("/metrics", (exchange) => {
    requireAdmin(exchange);
    return metrics(exchange);
  });
  return app;
}

/** An error goes back in the client's own format. */
function refuse(error: unknown, exchange: Exchange): Response {
  if (error instanceof ClientLeft) return RESPONSE_ALREADY_SENT;
  const { services, session } = exchange.var;
  const refusal = toRefusal(error, services);
  services.metrics.addRefusal(refusal.status);
  const isAnthropic = exchange.req.path.startsWith("/messages") || "anthropic-version" in exchange.env.incoming.headers;
  const headers = { ...session?.headers(), ...refusal.headers };
  return Response.json(isAnthropic ? refusal.forAnthropic() : refusal.forOpenAi(), { status: refusal.status, headers });
}
