import { randomUUID } from "node:crypto";
import { sum } from "../gateway/estimate.ts";
import type { Account } from "./storage/accounts.ts";
import type { Ledger } from "./storage/ledger.ts";

export type Budgeted = Account & { max_budget: number };

interface Advance {
  id: string;
  isGranted: Promise<boolean>;
  /** What its calls have neither spent nor drawn. */
  left: number;
  underWay: Set<{ ceiling: number }>;
}

const SHARE_OF_BUDGET = 0.01;
/** Once this much of a budget is spent or held, each call gets a hold of its own. */
const FAR_FROM_THE_END = 0.5;
/** Short, since calls may have to wait this long after a budget is cut to less than an advance. */
const OPEN_MS = 2000;

/**
 * An advance is one hold that many calls draw on, which spares each of them a commit before it is sent. They never
 * spend more than it holds, and it is granted only if all of it fits the budget. So a budget is kept just as strictly.
 */
export class Advances {
  readonly #open = new Map<string, Advance>();

  constructor(private readonly ledger: Ledger) {}

  /** Gives what to call once the call's spend is settled, or undefined if the call needs a hold of its own. */
  async draw(accounts: Budgeted[], ceiling: number): Promise<((spend: number) => void) | undefined> {
    const size = Math.min(...accounts.map(({ max_budget }) => max_budget)) * SHARE_OF_BUDGET;
    const isNearEnd = accounts.some(({ spend, max_budget }) => spend >= max_budget * FAR_FROM_THE_END);
    if (isNearEnd || ceiling > size) return undefined;
    // An advance on a budget that has since changed is not drawn on.
    const name = accounts.map(({ id, max_budget }) => `${id} ${max_budget}`).join();
    const advance = this.#open.get(name) ?? this.#ask(name, accounts, size);
    const isOpen = () => this.#open.get(name) === advance;
    const mayDraw = (await advance.isGranted) && isOpen() && ceiling <= advance.left;
    if (!mayDraw) return undefined;

    const call = { ceiling };
    advance.left -= ceiling;
    advance.underWay.add(call);
    return (spend) => {
      advance.left += ceiling - Math.max(0, spend);
      advance.underWay.delete(call);
      if (!isOpen()) void this.#giveBack(advance);
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.keys()].map((name) => this.#end(name)));
  }

  #ask(name: string, accounts: Budgeted[], size: number): Advance {
    const id = `advance-${randomUUID()}`;
    const ids = accounts.map((account) => account.id);
    const isGranted = this.ledger.hold(id, ids, size, FAR_FROM_THE_END).then(
      ({ isHeld }) => isHeld,
      // The call's own hold then meets the same failure, and reports it.
      () => false,
    );
    const advance = { id, isGranted, left: size, underWay: new Set<never>() };
    this.#open.set(name, advance);
    setTimeout(() => this.#end(name), OPEN_MS).unref();
    return advance;
  }

  async #end(name: string): Promise<void> {
    const advance = this.#open.get(name);
    this.#open.delete(name);
    if (advance && (await advance.isGranted)) await this.#giveBack(advance);
  }

  /** Keeps only what its calls under way may still spend. A failure leaves too much held, which is safe. */
  async #giveBack({ id, underWay }: Advance): Promise<void> {
    const needed = sum([...underWay].map(({ ceiling }) => ceiling));
    await (underWay.size > 0 ? this.ledger.lower(id, needed) : this.ledger.release(id)).catch(() => {});
  }
}
