import { readFileSync } from "node:fs";
import { assetPath } from "../../common/assets.ts";
import { readStandings } from "../../gateway/router/standing.ts";
import { requireAdmin } from "../auth.ts";
import type { App, Exchange } from "../context.ts";
import { stateOf } from "../metrics.ts";
import { spendTotals } from "../storage/reports.ts";
import { showAccount } from "./account-fields.ts";

const DAYS = 30;
const FILES = [
  ["/ui", "index.html", "text/html"],
  ["/ui/", "index.html", "text/html"],
  ["/ui/page.js", "page.js", "text/javascript"],
  ["/ui/page.css", "page.css", "text/css"],
] as const;
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; form-action 'none'; frame-ancestors 'none'";

/** The page itself holds no data. It asks for the master key, and sends that for the figures. */
export function addPage(app: App): void {
  for (const [path, file, type] of FILES) {
    const headers = {
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": POLICY,
      "cache-control": "no-cache",
    };
    app.get(path, (exchange) => exchange.body(readFileSync(assetPath("dashboard", file), "utf8"), 200, headers));
  }
}

export async function pageData(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { database, accounts, gateway, mask } = exchange.var.services;
  const days = Array.from({ length: DAYS }, (_, index) =>
    new Date(Date.now() - (DAYS - 1 - index) * 86_400_000).toISOString().slice(0, 10),
  );
  const totals = (by: "day" | "model" | "tag") => spendTotals(database, by, { start_date: days[0] });
  const byDay = await totals("day");
  const standings = await readStandings(gateway.store, gateway.catalogue.configured);
  const data = {
    days: days.map(
      (name) =>
        byDay.find((total) => total.name === name) ?? {
          name,
          spend: 0,
          calls: 0,
          prompt_tokens: 0,
          completion_tokens: 0,
        },
    ),
    models: await totals("model"),
    tags: await totals("tag"),
    keys: (await accounts.list("key")).map(showAccount),
    teams: (await accounts.list("team")).map(showAccount),
    deployments: standings.map((standing) => {
      const { attempt, problem, traffic } = standing.deployment;
      const { successes, failures, lastError } = traffic;
      return { ...attempt, state: stateOf(standing), successes, failures, detail: mask(problem ?? lastError ?? "") };
    }),
  };
  return exchange.json(data, 200, { "cache-control": "no-store" });
}
