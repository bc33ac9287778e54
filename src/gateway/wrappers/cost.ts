import { merged } from "../../common/merged.ts";
import { GatewayError } from "../errors.ts";
import { estimateTokens } from "../estimate.ts";
import type { CallOptions, Reply } from "../model.ts";
import { costOf, type Listing } from "../prices.ts";
import type { Route } from "../route.ts";
import { intercept } from "./intercept.ts";

/** The price list takes a while to load, so that is done once the request is on its way. */
const LOAD_AFTER_MS = 100;

/**
 * Adds each reply's cost. A provider also bills an attempt that timed out, was left or broke off: by the usage that it
 * had reported, or else by an estimate.
 */
export function withCost(model: Route, listing: () => Promise<Listing>): Route {
  let isLoaded = false;

  async function priced<R extends Reply>(reply: R): Promise<R> {
    const { rates, isOwn, pricedAs } = await listing();
    isLoaded = true;
    const { usage, cost: told } = reply;
    if (told !== undefined && !isOwn) return reply;
    const cost = costOf(usage, rates(usage.prompt_tokens, usage));
    return merged(reply, pricedAs ? { cost, priced_as: pricedAs } : { cost });
  }

  return intercept(model.id, async ({ request, options, send }) => {
    if ("format" in request && request.format === "count_tokens") return send(model);
    const timer = isLoaded ? undefined : setTimeout(() => listing().catch(() => {}), LOAD_AFTER_MS);
    let reading: Parameters<NonNullable<CallOptions["onReading"]>>[0] | undefined;
    const onReading: CallOptions["onReading"] = (reply) => {
      reading = reply;
      options.onReading?.(reply);
    };
    try {
      return await priced(await send(model, merged(options, { onReading })));
    } catch (error) {
      const wasLeft = options.signal?.aborted || (error instanceof GatewayError && error.kind === "timeout");
      if (options.onUnfinished && (wasLeft || reading?.hasOutput)) {
        const usage = reading?.usageSoFar() ?? { prompt_tokens: estimateTokens(request), completion_tokens: 0 };
        options.onUnfinished(await priced({ model: model.id, usage }));
      }
      throw error;
    } finally {
      clearTimeout(timer);
    }
  });
}
