import { sizeOf } from "../common/clip.ts";
import { UsageError } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import type { Settings } from "./settings.ts";

const DEFAULT_KB = 128;
/** A model with a context this small is taken for a small model. */
const SMALL_CONTEXT = 16_384;
/** Low on purpose: tables of numbers take many tokens. */
const BYTES_PER_TOKEN = 3;
const REPLY_SHARE = 0.25;
const GOAL_SHARE = 0.4;
/** Every request of every boss carries the goal. */
const LONGEST_GOAL = 32_000;

/** The most bytes that a request to this model may take. */
export function requestBudget(model: Model, settings: Settings): number {
  const fitsContext = contextOf(model, settings) * (1 - REPLY_SHARE) * BYTES_PER_TOKEN;
  return Math.floor(Math.min(fitsContext, (settings.config.jarvis.max_request_kb ?? DEFAULT_KB) * 1000));
}

export function isSmall(model: Model, settings: Settings): boolean {
  return contextOf(model, settings) <= SMALL_CONTEXT;
}

/** A goal is never cut, so one that leaves no room for the work is refused. */
export function checkGoalFits(goal: string, model: Model, settings: Settings): void {
  const limit = Math.min(Math.floor(requestBudget(model, settings) * GOAL_SHARE), LONGEST_GOAL);
  if (sizeOf(goal) <= limit) return;
  throw new UsageError(
    `The goal is too long: ${sizeOf(goal)} bytes, where ${limit} fit. Put the details in a file, and name it in the goal.`,
  );
}

function contextOf(model: Model, { config }: Settings): number {
  return config.jarvis.context_tokens ?? model.contextTokens ?? Infinity;
}
