import { messageOf } from "../../common/errors.ts";
import { USUAL_OUTPUT_TOKENS } from "../endpoint.ts";
import type { CallOptions, ChatRequest, FullModel } from "../model.ts";
import { isRefusalOf } from "./schema-fallback.ts";

/** Reasoning counts towards the limit. */
const REASONING_TOKENS: Partial<Record<string, number>> = {
  low: 4000,
  medium: 16_000,
  high: 32_000,
  xhigh: 32_000,
  max: 32_000,
};

/** The most that each family can write. The first match counts. */
const LARGEST: [RegExp, number][] = [
  [/claude-(3-(haiku|sonnet|opus)|v?2|instant)|cohere|jamba|titan|mixtral/, 4000],
  [/llama3-(8|70)b/, 2048],
  [/claude-3-5|llama|mistral/, 8192],
  [/nova-(micro|lite|pro)/, 10_000],
  [/claude-(4-opus|opus-4(-[01]\b|-2025|@|$))|deepseek/, 32_000],
  [/claude-(opus-4-[6-9]|(opus|sonnet|fable|mythos)-[5-9])/, 128_000],
];
const LARGEST_OTHERWISE = 64_000;
const ABOUT_THE_LIMIT = /max_?tokens|maximum tokens|max_gen_len|output tokens/i;
const STATED_LIMIT = /(?:> |limit of |(?:less|lower) than (?:or equal to )?|at most )(\d{3,})/;

/**
 * Gives a limit to a request that has none, for Claude, which needs one, and Bedrock, whose own is short. A model that
 * refuses it says what it can take.
 */
export function withOutputLimit(model: FullModel, family: string, configured?: number): FullModel {
  let largest = configured || (LARGEST.find(([pattern]) => pattern.test(family))?.[1] ?? LARGEST_OTHERWISE);
  return {
    ...model,
    async chat(request, options) {
      if (request.max_tokens) return model.chat(request, options);
      const max_tokens = Math.min(wantedBy(request, options), largest);
      try {
        return await model.chat({ ...request, max_tokens }, options);
      } catch (error) {
        const stated = Number(messageOf(error).match(STATED_LIMIT)?.[1]);
        if (!isRefusalOf(error, ABOUT_THE_LIMIT) || !(stated < max_tokens)) throw error;
        largest = stated;
        return model.chat({ ...request, max_tokens: stated }, options);
      }
    },
  };
}

function wantedBy({ thinking, reasoning_effort = "" }: ChatRequest, options?: CallOptions): number {
  const reasoning = thinking?.budget_tokens ?? REASONING_TOKENS[reasoning_effort] ?? 0;
  return (USUAL_OUTPUT_TOKENS + reasoning) * (options?.wasCutOff ? 2 : 1);
}
