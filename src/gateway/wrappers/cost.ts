import type { FullModel } from "../model.ts";
import { costOf, type Listing } from "../prices.ts";
import { intercept } from "./intercept.ts";

/** The price list takes a while to load, so that is done once the request is on its way. */
const LOAD_AFTER_MS = 100;

/** Adds each reply's cost, where the price is known. */
export function withCost(model: FullModel, listing: () => Promise<Listing>): FullModel {
  return intercept(model.id, async ({ send }) => {
    const timer = setTimeout(() => listing().catch(() => {}), LOAD_AFTER_MS);
    const reply = await send(model).finally(() => clearTimeout(timer));
    const rates = (await listing()).rates(reply.usage.prompt_tokens);
    return rates ? { ...reply, cost: costOf(reply.usage, rates) } : reply;
  });
}
