import { sizeOf } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import type { Model } from "../../gateway/model.ts";
import type { RunState } from "../run/run-state.ts";
import type { Settings } from "../run/settings.ts";

/** Leaves room below 32,000 bytes for what an adapter wraps around the messages. */
const LARGEST_REQUEST = 31_000;
const FOR_EACH_EXTRA_MESSAGE = 4000;
/** Low on purpose: tables of numbers take many tokens. */
const BYTES_PER_TOKEN = 3;
const REPLY_SHARE = 0.25;
const GOAL_SHARE = 0.4;
const GOALS_SHARE = 0.5;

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

export function subGoalProblem(goal: string, model: Model, run: RunState): string | undefined {
  const limit = Math.floor(requestBudget(model, run.settings) * GOALS_SHARE) - sizeOf(run.goal);
  if (goal === run.goal || sizeOf(goal) <= limit) return undefined;
  return `That goal is too long: keep it under ${Math.max(0, limit)} bytes. The user's own goal is passed on anyway.`;
}

/** Splits `total` so that small needs are met in full, and the large ones share the rest equally. */
export function shareOut(needs: number[], total: number): number[] {
  const ascending = needs.toSorted((a, b) => a - b);
  let left = Math.max(0, total);
  for (const [index, need] of ascending.entries()) {
    const share = Math.floor(left / (ascending.length - index));
    if (need > share) return needs.map((each) => Math.min(each, share));
    left -= need;
  }
  return needs;
}
