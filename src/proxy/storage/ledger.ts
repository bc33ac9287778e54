import { charge } from "./accounts.ts";
import { type Database, insert, joined, type Statement, sql } from "./database.ts";

/** One call to a model. A request that searches files makes several. */
export interface SpendLog {
  id: string;
  request_id: string;
  /** The provider's own id for a reply that was passed through. */
  response_id?: string;
  call_type: string;
  status: "success" | "failure";
  started_at: number;
  ended_at: number;
  /** The key's hash. */
  api_key?: string;
  key_alias?: string | null;
  team_id?: string;
  user_id?: string;
  end_user?: string;
  model_group: string;
  model?: string;
  model_id?: string;
  cache_hit?: boolean;
  request_tags: string[];
  prompt_tokens: number;
  completion_tokens: number;
  spend: number;
}

export type Admission = { isHeld: true } | { isHeld: false; spentAccount?: string };

/** The holds of an instance that was killed run out after this long. */
const LEASE_MS = 15_000;
/** Sums of prices are not exact. */
const ROUNDING = 1e-12;

const release = (callId: string): Statement => sql`DELETE FROM jarvis_holds WHERE call_id = ${callId}`;

/**
 * Keeps budgets across instances. A call is let in only while the spend, plus what is held for the calls under
 * way, is below the budget.
 */
export class Ledger {
  readonly #held = new Set<string>();
  readonly #renewal = setInterval(() => this.#renew().catch(() => {}), LEASE_MS / 3).unref();

  constructor(private readonly database: Database) {}

  /**
   * Holds while less than `share` of each budget is spent or held. Without a `spentAccount`, a call that is not held may
   * be once others have ended.
   */
  async hold(callId: string, accountIds: string[], amount: number, share = 1): Promise<Admission> {
    const now = Date.now();
    const ids = joined(
      accountIds.map((id) => sql`${id}`),
      ", ",
    );
    const spend = sql`CASE WHEN a.reset_at <= ${now} THEN 0 ELSE a.spend END + ${ROUNDING}`;
    const underWay = sql`SELECT COALESCE(SUM(amount), 0) FROM jarvis_holds WHERE account_id = a.id AND expires_at > ${now}`;
    const accounts = sql`SELECT a.id FROM jarvis_accounts a WHERE (a.id IN (${ids}) OR a.former_id IN (${ids}))`;
    const held = await this.database.change(
      ...this.database.lockRows(sql`${accounts} ORDER BY a.id`),
      sql`INSERT INTO jarvis_holds (call_id, account_id, amount, expires_at)
        SELECT CAST(${callId} AS TEXT), id, CAST(${amount} AS DOUBLE PRECISION), CAST(${now + LEASE_MS} AS DOUBLE PRECISION)
        FROM jarvis_accounts WHERE (id IN (${ids}) OR former_id IN (${ids})) AND NOT EXISTS (${accounts} AND ${spend} + (${underWay}) >= a.max_budget * ${share})`,
    );
    if (held === 0) {
      const [spent] = await this.database.run<{ id: string }>(sql`${accounts} AND ${spend} >= a.max_budget`);
      return { isHeld: false, spentAccount: spent?.id };
    }
    this.#held.add(callId);
    return { isHeld: true };
  }

  /** Logs a call, charges its accounts and lets go of its hold, all or nothing. */
  async settle(log: SpendLog, accountIds: string[]): Promise<void> {
    const wasHeld = this.#held.delete(log.id);
    await this.database.run(
      ...(log.spend > 0 ? accountIds.toSorted().map((id) => charge(id, log.spend)) : []),
      insert("jarvis_spend_logs", { day: new Date(log.started_at).toISOString().slice(0, 10), ...log }),
      ...log.request_tags.map((tag) => sql`${insert("jarvis_spend_tags", { id: log.id, tag })} ON CONFLICT DO NOTHING`),
      ...(wasHeld ? [release(log.id)] : []),
    );
  }

  /** Never raises a hold, so that the order in which these arrive does not matter. */
  async lower(callId: string, amount: number): Promise<void> {
    await this.database.run(
      sql`UPDATE jarvis_holds SET amount = ${amount} WHERE call_id = ${callId} AND amount > ${amount}`,
    );
  }

  async release(callId: string): Promise<void> {
    this.#held.delete(callId);
    await this.database.run(release(callId));
  }

  close(): void {
    clearInterval(this.#renewal);
  }

  /** One at a time, so that it never holds a row that a settlement is waiting for. */
  async #renew(): Promise<void> {
    for (const id of [...this.#held]) {
      await this.database.run(sql`UPDATE jarvis_holds SET expires_at = ${Date.now() + LEASE_MS} WHERE call_id = ${id}`);
    }
    await this.database.run(sql`DELETE FROM jarvis_holds WHERE expires_at < ${Date.now() - LEASE_MS}`);
  }
}
