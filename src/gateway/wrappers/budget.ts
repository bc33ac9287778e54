import { durationMs } from "../config/duration.ts";
import { GatewayError } from "../errors.ts";
import type { FullModel } from "../model.ts";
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
export function withBudget(model: FullModel, store: Store, { name, limit, period }: Budget): FullModel {
  if (limit === undefined) return model;
  const key = `spend:${name}:${period ?? "ever"}`;
  return intercept(model.id, async ({ send }) => {
    const [spent] = await store.read([key]);
    if ((spent?.total ?? 0) >= limit)
      throw new GatewayError("budget", model.id, `the $${limit} budget of ${name} is spent`);
    const reply = await send(model);
    if (reply.cost) await store.add(key, reply.cost, durationMs(period));
    return reply;
  });
}
