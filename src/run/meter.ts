import type { Usage } from "../flows/events.ts";
import type { Charge, ModelCall } from "../flows/ports.ts";
import { Stop } from "../flows/stop.ts";
import type { ChatReply } from "../gateway/model.ts";
import type { JournalEntry } from "../memory/journal.ts";

/** A model with no known price is capped by tokens: this many for each dollar of the cap. */
export const TOKENS_PER_DOLLAR = 1_000_000;
/** A call in flight is taken to cost this many times the dearest one so far. */
const CALL_MARGIN = 2;

/** A cap on several runs together, such as those of a batch. Unpriced tokens count as they do in one run. */
export interface SharedCap {
  isReached(): boolean | Promise<boolean>;
  add(dollars: number): void;
}

/** Adds up a run's model calls, and stops it at its limits. */
export class Meter {
  readonly #usage: Usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: null };
  #turns = 0;
  #unpricedTokens = 0;
  /** The dearest call so far, in dollars. */
  #dearest?: number;
  readonly #inFlight = new Set<Promise<unknown>>();

  constructor(
    private readonly limits: { maxSteps: number; maxCost: number },
    private readonly shared?: SharedCap,
  ) {}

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
    this.#dearest = Math.max(this.#dearest ?? 0, dollarsOf({ usage, cost }));
  }

  /**
   * Makes a call if the limits allow, and adds it up. Calls overlap only while those in flight are unlikely to reach a
   * limit, so that parallel bosses overshoot it by one call, as a single one does.
   */
  async spend(isTurn: boolean, call: () => Promise<ChatReply>): Promise<ChatReply> {
    if (this.shared && (await this.shared.isReached()))
      throw new Stop("limit", "Stopped at the spending limit of the batch (--max-cost).");
    while (this.#mustWait()) await Promise.race(this.#inFlight);
    this.check(isTurn);
    const reply = call().then((reply) => {
      this.add({ ...reply, isTurn });
      this.shared?.add(dollarsOf(reply));
      return reply;
    });
    const ended: Promise<unknown> = reply.catch(() => {}).then(() => this.#inFlight.delete(ended));
    this.#inFlight.add(ended);
    return reply;
  }

  /** Called before each new call, so that a run overshoots its cap by at most one. */
  check(isTurn: boolean): void {
    const { maxSteps, maxCost } = this.limits;
    if (isTurn && this.#turns >= maxSteps)
      throw new Stop("limit", `Stopped at the limit of ${maxSteps} step${maxSteps === 1 ? "" : "s"} (--max-steps).`);
    if (this.#spent < maxCost) return;
    const tokens = this.#unpricedTokens > 0 ? `, counting ${this.#unpricedTokens} tokens of unknown price` : "";
    throw new Stop("limit", `Stopped at the spending limit of $${maxCost} (--max-cost)${tokens}.`);
  }

  get #spent(): number {
    return (this.#usage.cost ?? 0) + this.#unpricedTokens / TOKENS_PER_DOLLAR;
  }

  #mustWait(): boolean {
    const { size } = this.#inFlight;
    const mayCost = size * CALL_MARGIN * (this.#dearest ?? Number.POSITIVE_INFINITY);
    return size > 0 && (this.#turns + size >= this.limits.maxSteps || this.#spent + mayCost >= this.limits.maxCost);
  }
}

function dollarsOf({ usage, cost }: Pick<Charge, "usage" | "cost">): number {
  return cost ?? (usage.prompt_tokens + usage.completion_tokens) / TOKENS_PER_DOLLAR;
}

/** The model calls that a journal holds. */
export function chargesIn(entries: JournalEntry[]): Charge[] {
  const calls = entries.filter(({ key }) => key && /:model#\d+$/.test(key));
  return calls.flatMap(({ result }) => (result as ModelCall).charge ?? []);
}
