import * as z from "zod";
import { check } from "../check.ts";
import type { App, Exchange } from "../context.ts";
import { name } from "../formats/fields.ts";
import { nameOf } from "../storage/accounts.ts";
import { type Filter, GROUPINGS, spendLogs, spendTotals } from "../storage/reports.ts";
import { keyHash } from "./account-fields.ts";

const day = z.iso.date("expected a day such as 2026-01-31");
const FilterQuery = z
  .object({
    api_key: name.transform(keyHash),
    team_id: name,
    user_id: name,
    request_id: name,
    model_group: name,
    start_date: day,
    end_date: day,
  })
  .partial();
const whole = z.coerce.number().int().min(0);
const Paging = z.object({ limit: whole.max(10_000).default(1000), offset: whole.default(0) });
const Grouping = z.object({ by: z.enum(Object.keys(GROUPINGS) as (keyof typeof GROUPINGS)[]).default("key") });

export function addSpend(app: App): void {
  app.get("/spend/logs", async (exchange) => {
    const { limit, offset } = check(Paging, exchange.req.query());
    return exchange.json(await spendLogs(exchange.var.services.database, filterOf(exchange), limit, offset));
  });
  app.get("/spend/totals", async (exchange) => {
    const { by } = check(Grouping, exchange.req.query());
    return exchange.json(await spendTotals(exchange.var.services.database, by, filterOf(exchange)));
  });
  app.get("/spend/tags", async (exchange) => {
    const totals = await spendTotals(exchange.var.services.database, "tag", filterOf(exchange));
    return exchange.json(
      totals.map(({ name, calls, spend }) => ({ individual_request_tag: name, log_count: calls, total_spend: spend })),
    );
  });
}

/** Without the master key, callers see only their own. */
function filterOf(exchange: Exchange): Filter {
  const { isAdmin, key, userId } = exchange.var.caller;
  const filter = check(FilterQuery, exchange.req.query());
  if (isAdmin) return filter;
  return key ? { ...filter, api_key: nameOf(key) } : { ...filter, user_id: userId };
}
