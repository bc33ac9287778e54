import { fieldsOf, ifString, isRecord } from "../common/is-record.ts";
import type { TokenUsage } from "./model.ts";

/** What a bill depends on, besides the tokens. */
export type Billing = Pick<TokenUsage, "service_tier" | "inference_geo" | "tool_uses">;

const USUAL_TIERS = /^(auto|default|standard(_only)?|on_demand|flex|batch)$/;
const PRIORITY_TIERS = /^(priority|scale)$/;
/** The dearest are OpenAI's `ultrafast` and Anthropic's `fast`. */
const DEARER = { priority: 2, dearest: 6, inOneRegion: 1.1 };

/** From a body in any provider's format. */
export function billingAskedIn(body: object): Billing {
  const { speed, service_tier, inference_geo, web_search_options } = fieldsOf(body);
  const tier = speed === "fast" ? speed : ifString(service_tier);
  return {
    ...(tier && tier !== "flex" && { service_tier: tier }),
    ...(typeof inference_geo === "string" && { inference_geo }),
    ...(isRecord(web_search_options) && { tool_uses: { web_search: 1 } }),
  };
}

/** For a tier that has no listed price. One that is not known counts as the dearest, so that a cap holds. */
export function tierFactor(tier: string): number {
  if (USUAL_TIERS.test(tier)) return 1;
  return PRIORITY_TIERS.test(tier) ? DEARER.priority : DEARER.dearest;
}

/** Anthropic's older models report "not_available". */
export function regionFactor(region = "global"): number {
  return /^(global|not_available|)$/.test(region) ? 1 : DEARER.inOneRegion;
}
