import { Queue } from "../gateway/router/queue.ts";
import { MINUTE_MS, type Store } from "../gateway/state/store.ts";
import type { Advances, Budgeted } from "./advances.ts";
import { describeAccount } from "./caller.ts";
import { Refusal } from "./refusal.ts";
import type { Account } from "./storage/accounts.ts";
import type { Ledger } from "./storage/ledger.ts";

export interface Entry {
  callId: string;
  accounts: Account[];
  /** An estimate of the request's. */
  tokens: number;
  /** How much of a budget to hold for the call. */
  ceiling(): Promise<number>;
  signal: AbortSignal;
  /** Gets the x-ratelimit headers. */
  headers: Record<string, string>;
}

/** Holds callers to their accounts' rpm, tpm, parallel calls and budgets. */
export class Limits {
  readonly #inFlight = new Map<string, number>();
  readonly #queues = new Map<string, Queue>();

  constructor(
    private readonly store: Store,
    private readonly ledger: Ledger,
    private readonly advances: Advances,
  ) {}

  /** Lets a call in or refuses it. Once its spend is settled, call what this gives with what it used. */
  async enter(entry: Entry): Promise<(tokensUsed: number, spend: number) => void> {
    const { accounts } = entry;
    const crowded = accounts.find(
      ({ id, max_parallel_requests: most }) => most !== null && (this.#inFlight.get(id) ?? 0) >= most,
    );
    if (crowded) throw tooFast(crowded, `${crowded.max_parallel_requests} calls at once`, 1000);
    const queueName = accounts.map(({ id }) => id).join();
    const counted: [key: string, amount: number][] = [];
    let endDraw: ((spend: number) => void) | undefined;
    this.#countInFlight(accounts, 1);
    try {
      await this.#countRates(entry, counted);
      const budgeted = accounts.filter((account): account is Budgeted => account.max_budget !== null);
      if (budgeted.length > 0) {
        const ceiling = await entry.ceiling();
        endDraw = await this.advances.draw(budgeted, ceiling);
        if (!endDraw) await this.#hold(entry, budgeted, ceiling, queueName);
      }
    } catch (error) {
      // A refused call uses up nothing.
      this.#countInFlight(accounts, -1);
      await Promise.all(counted.map(([key, amount]) => this.#giveBack(key, amount)));
      throw error;
    }
    return (tokensUsed, spend) => {
      endDraw?.(spend);
      this.#countInFlight(accounts, -1);
      for (const [key, amount] of counted.filter(([key]) => key.startsWith("tokens")))
        void this.#giveBack(key, amount - tokensUsed);
      this.#queues.get(queueName)?.wake();
    };
  }

  async #countRates({ accounts, tokens, headers }: Entry, counted: [string, number][]): Promise<void> {
    for (const account of accounts) {
      for (const [unit, limit, amount] of [
        ["requests", account.rpm_limit, 1],
        ["tokens", account.tpm_limit, tokens],
      ] as const) {
        if (limit === null) continue;
        const key = `${unit}:${account.id}`;
        const { total, leftMs } = await this.store.add(key, amount, MINUTE_MS);
        counted.push([key, amount]);
        const remaining = Math.max(0, limit - total);
        if (remaining <= Number(headers[`x-ratelimit-remaining-${unit}`] ?? remaining)) {
          headers[`x-ratelimit-limit-${unit}`] = String(limit);
          headers[`x-ratelimit-remaining-${unit}`] = String(remaining);
          headers[`x-ratelimit-reset-${unit}`] = `${Math.ceil(leftMs / 1000)}s`;
        }
        if (total > limit) throw tooFast(account, `${limit} ${unit} a minute`, leftMs);
      }
    }
  }

  /** A minute that has ended meanwhile is owed nothing. */
  async #giveBack(key: string, amount: number): Promise<void> {
    const { total } = await this.store.add(key, -amount, MINUTE_MS);
    if (total < 0) await this.store.add(key, -total, MINUTE_MS);
  }

  /** Near the end of a budget, calls wait for those under way, whose real cost is usually far below their ceiling. */
  async #hold({ callId, signal }: Entry, budgeted: Budgeted[], amount: number, queueName: string): Promise<void> {
    const tryToHold = async () => {
      const admission = await this.ledger.hold(
        callId,
        budgeted.map(({ id }) => id),
        amount,
      );
      if (admission.isHeld) return true;
      const spent = admission.spentAccount && (budgeted.find(({ id }) => id === admission.spentAccount) ?? budgeted[0]);
      if (spent) throw overBudget(spent);
      return undefined;
    };
    if (!this.#queues.has(queueName) && (await tryToHold())) return;
    const queue = this.#queues.get(queueName) ?? new Queue();
    this.#queues.set(queueName, queue);
    await queue.wait(0, signal, tryToHold).finally(() => queue.isEmpty && this.#queues.delete(queueName));
  }

  #countInFlight(accounts: Account[], change: number): void {
    for (const { id } of accounts) {
      const count = (this.#inFlight.get(id) ?? 0) + change;
      if (count > 0) this.#inFlight.set(id, count);
      else this.#inFlight.delete(id);
    }
  }
}

function tooFast(account: Account, limit: string, retryAfterMs: number): Refusal {
  return new Refusal(429, `Rate limit reached: ${describeAccount(account)} allows ${limit}.`, {
    code: "rate_limit_exceeded",
    retryAfterMs,
  });
}

function overBudget(account: Account): Refusal {
  const next = account.reset_at
    ? `It starts again at ${new Date(account.reset_at).toISOString()}.`
    : "Ask for a higher one.";
  const message = `Budget has been exceeded: ${describeAccount(account)} has spent its $${account.max_budget}. ${next}`;
  return new Refusal(429, message, { code: "budget_exceeded" });
}
