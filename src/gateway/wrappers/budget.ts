import { durationMs } from "../config/duration.ts";
import { GatewayError } from "../errors.ts";
import type { Reply } from "../model.ts";
import type { Route } from "../route.ts";
import type { Store } from "../state/store.ts";
import { intercept } from "./intercept.ts";

export interface Budget {
  /** Models that give the same name share one budget. */
  name: string;
  /** In US dollars. */
  limit?: number;
  period?: string;
}

/** Refuses new calls once a budget is spent. A period starts with its first spend. */
export function withBudget(model: Route, store: Store, { name, limit, period }: Budget): Route {
  if (limit === undefined) return model;
  const key = `spend:${name}:${period ?? "ever"}`;
  return intercept(model.id, async ({ send, options }) => {
    const [spent] = await store.read([key]);
    if ((spent?.total ?? 0) >= limit)
      throw new GatewayError("budget", model.id, `the $${limit} budget of ${name} is spent`);
    const charge = ({ cost }: Reply) => cost && store.add(key, cost, durationMs(period));
    function onUnfinished(bill: Reply): void {
      void charge(bill);
      options.onUnfinished?.(bill);
    }
    const reply = await send(model, { ...options, onUnfinished });
    await charge(reply);
    return reply;
  });
}
