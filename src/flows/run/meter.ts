import type { ChatReply } from "../../gateway/model.ts";
import type { Usage } from "../events.ts";
import { Stop } from "./stop.ts";

/** A model with no known price is capped by tokens: this many for each dollar of the cap. */
export const TOKENS_PER_DOLLAR = 1_000_000;

/** What the journal keeps of a model call, for adding up. */
export interface Charge extends Pick<ChatReply, "model" | "usage" | "cost"> {
  /** Whether the call counts towards --max-steps. */
  isTurn: boolean;
}

/** Adds up a run's model calls, and stops it at its limits. */
export class Meter {
  readonly #usage: Usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: null };
  #turns = 0;
  #unpricedTokens = 0;

  constructor(private readonly limits: { maxSteps: number; maxCost: number }) {}

  get usage(): Usage {
    return { ...this.#usage, cost: this.#usage.calls === 0 ? 0 : this.#usage.cost };
  }

  add({ usage, cost, isTurn }: Charge): void {
    this.#usage.calls += 1;
    this.#usage.input_tokens += usage.prompt_tokens;
    this.#usage.output_tokens += usage.completion_tokens;
    if (cost === undefined) this.#unpricedTokens += usage.prompt_tokens + usage.completion_tokens;
    else this.#usage.cost = (this.#usage.cost ?? 0) + cost;
    if (isTurn) this.#turns += 1;
  }

  /** Called before each new call, so that a run overshoots its cap by at most one. */
  check(isTurn: boolean): void {
    const { maxSteps, maxCost } = this.limits;
    if (isTurn && this.#turns >= maxSteps)
      throw new Stop("limit", `Stopped at the limit of ${maxSteps} steps (--max-steps).`);
    if ((this.#usage.cost ?? 0) + this.#unpricedTokens / TOKENS_PER_DOLLAR < maxCost) return;
    const tokens = this.#unpricedTokens > 0 ? `, counting ${this.#unpricedTokens} tokens of unknown price` : "";
    throw new Stop("limit", `Stopped at the spending limit of $${maxCost} (--max-cost)${tokens}.`);
  }
}
