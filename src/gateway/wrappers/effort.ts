import type { ChatRequest, FullModel } from "../model.ts";
import { isRefusalOf } from "./schema-fallback.ts";

/** These know no effort, but think within a budget. */
const THINKS_BY_BUDGET = /claude-(3-7|haiku-4|sonnet-4(?!-[6-9]\b)|opus-4(?!-[5-9]\b))/;
const BUDGETS: Partial<Record<string, number>> = { low: 2048, medium: 8192, high: 16_384 };
const ABOUT_EFFORT = /effort|thinking|reasoning/i;

/** A run's effort is meant for all its models. Each gets it in its own form, and one that has none goes without. */
export function withEffort(model: FullModel, family: string): FullModel {
  let isRefused = false;
  return {
    ...model,
    async chat(request, options) {
      if (!options?.isEffortOptional || !request.reasoning_effort) return model.chat(request, options);
      const { reasoning_effort, ...plain } = request;
      const thinking: ChatRequest["thinking"] = { type: "enabled", budget_tokens: BUDGETS[reasoning_effort] };
      try {
        if (!isRefused)
          return await model.chat(THINKS_BY_BUDGET.test(family) ? { ...plain, thinking } : request, options);
      } catch (error) {
        if (!isRefusalOf(error, ABOUT_EFFORT)) throw error;
      }
      const reply = await model.chat(plain, options);
      isRefused = true;
      options.onDropped?.("reasoning_effort");
      return reply;
    },
  };
}
