import { readFileSync } from "node:fs";
import { assetPath } from "../../common/assets.ts";
import { sum } from "../../gateway/estimate.ts";
import { readStandings } from "../../gateway/router/standing.ts";
import { accountsAbove, requireAdmin } from "../auth.ts";
import { describeAccount } from "../caller.ts";
import type { App, Exchange } from "../context.ts";
import { stateOf } from "../metrics.ts";
import type { Services } from "../services.ts";
import { type Account, nameOf } from "../storage/accounts.ts";
import { spendTotals, type Total } from "../storage/reports.ts";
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
  const totals = (by: "day" | "key" | "model" | "tag") => spendTotals(database, by, { start_date: days[0] });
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
    ...(await keyRows(exchange.var.services, await totals("key"))),
    teams: (await accounts.list("team")).map((team) => ({ ...showAccount(team), ...standingOf(team) })),
    deployments: standings.map((standing) => {
      const { attempt, problem, traffic } = standing.deployment;
      const { successes, failures, lastError } = traffic;
      return { ...attempt, state: stateOf(standing), successes, failures, detail: mask(problem ?? lastError ?? "") };
    }),
  };
  return exchange.json(data, 200, { "cache-control": "no-store" });
}

/** With the spend that no present key has, so that the rows add up to the spend log. */
async function keyRows(services: Services, totals: Total[]) {
  const unclaimed = new Map(totals.map(({ name, spend }) => [name, spend]));
  const keys = [];
  for (const key of await services.accounts.list("key")) {
    const who = { teamId: key.team_id ?? undefined, userId: key.user_id ?? undefined };
    const { above } = await accountsAbove(who, services);
    keys.push({ ...showAccount(key), ...standingOf(key, above), logged: unclaimed.get(nameOf(key)) ?? 0 });
    unclaimed.delete(nameOf(key));
  }
  const keyless = unclaimed.get(null) ?? 0;
  unclaimed.delete(null);
  return { keys, keyless, deleted: sum([...unclaimed.values()]) };
}

/** Whether an account's calls are let in, and which account above it stops them. */
function standingOf(own: Account, above: Account[] = []): { state: string; by?: string } {
  const stops: Record<string, (account: Account) => boolean> = {
    blocked: ({ blocked }) => blocked,
    expired: ({ expires_at }) => expires_at !== null && expires_at <= Date.now(),
    spent: ({ spend, max_budget }) => max_budget !== null && spend >= max_budget,
  };
  for (const [state, isStopped] of Object.entries(stops)) {
    const account = [own, ...above].find(isStopped);
    if (account) return { state, by: account === own ? undefined : describeAccount(account) };
  }
  return { state: "active" };
}
