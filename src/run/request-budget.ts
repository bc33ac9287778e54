import { sizeOf } from "../common/clip.ts";
import { UsageError } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import type { Settings } from "./settings.ts";

/** Leaves room below 32,000 bytes for what an adapter wraps around the messages. */
const LARGEST_REQUEST = 31_000;
const FOR_EACH_EXTRA_MESSAGE = 4000;
/** Low on purpose: tables of numbers take many tokens. */
const BYTES_PER_TOKEN = 3;
const REPLY_SHARE = 0.25;
const GOAL_SHARE = 0.4;

/** The most bytes that a request to this model may take. */
export function requestBudget(model: Model, { window, config }: Settings): number {
  const contextTokens = config.jarvis.context_tokens ?? model.contextTokens ?? Number.POSITIVE_INFINITY;
  const fitsContext = contextTokens * (1 - REPLY_SHARE) * BYTES_PER_TOKEN;
  return Math.floor(Math.min(fitsContext, LARGEST_REQUEST + (window - 3) * FOR_EACH_EXTRA_MESSAGE));
}

/** A goal is never cut, so one that leaves no room for the work is refused. */
export function checkGoalFits(goal: string, model: Model, settings: Settings): void {
  const limit = Math.floor(requestBudget(model, settings) * GOAL_SHARE);
  if (sizeOf(goal) <= limit) return;
  throw new UsageError(
    `The goal is too long: ${sizeOf(goal)} bytes, where ${limit} fit. Put the details in a file, and name it in the goal.`,
  );
}
