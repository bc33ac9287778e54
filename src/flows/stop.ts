import type { Status } from "./events.ts";

/**
 * Ends or suspends the whole run from any depth. Code that catches one changes nothing: the run remembers it,
 * and refuses every further step.
 */
export class Stop extends Error {
  override name = "Stop";

  constructor(
    readonly status: Exclude<Status, "done">,
    summary: string,
    readonly resumable = true,
    options?: ErrorOptions,
  ) {
    super(summary, options);
  }
}

/** The summary of a run that the user stopped at a plan. */
export const PLAN_DECLINED = "The plan was not accepted.";
