import { durationMs } from "../../gateway/config/duration.ts";
import { type Database, insert, joined, type Row, Statement, sql } from "./database.ts";

export type Kind = "key" | "team" | "user";

/** Something that has limits and a spend: a key, a team, a user, a user within a team, or the proxy as a whole. */
export interface Account {
  /** Its kind and its name, as "team:sales". A key's name is its hash. */
  id: string;
  alias: string | null;
  /** The last characters of a key. */
  hint: string | null;
  team_id: string | null;
  user_id: string | null;
  /** Empty for all. */
  models: string[];
  metadata: { tags?: string[]; [name: string]: unknown };
  blocked: boolean;
  expires_at: number | null;
  rpm_limit: number | null;
  tpm_limit: number | null;
  max_parallel_requests: number | null;
  max_budget: number | null;
  budget_duration: string | null;
  reset_at: number | null;
  /** In this period. */
  spend: number;
  created_at: number;
}

export type Changes = { [Field in keyof Omit<Account, "id" | "reset_at" | "created_at">]?: Account[Field] | null };

export const PROXY_ACCOUNT = "proxy:all";

export const nameOf = ({ id }: Pick<Account, "id">): string => id.slice(id.indexOf(":") + 1);
export const kindOf = ({ id }: Pick<Account, "id">): string => id.slice(0, id.indexOf(":"));

export class Accounts {
  constructor(private readonly database: Database) {}

  async get(id: string): Promise<Account | undefined> {
    const row = await this.database.first(sql`SELECT * FROM jarvis_accounts WHERE id = ${id}`);
    return row && toAccount(row);
  }

  async list(kind: Kind): Promise<Account[]> {
    const rows = await this.database.run(
      sql`SELECT * FROM jarvis_accounts WHERE id LIKE ${`${kind}:%`} ORDER BY created_at, id`,
    );
    return rows.map(toAccount);
  }

  /** Leaves one that exists as it is. */
  async create(id: string, changes: Changes): Promise<void> {
    const row = { id, created_at: Date.now(), ...toColumns(changes) };
    await this.database.run(
      sql`UPDATE jarvis_accounts SET former_id = NULL WHERE former_id = ${id}`,
      sql`${insert("jarvis_accounts", row)} ON CONFLICT DO NOTHING`,
    );
  }

  async update(id: string, changes: Changes): Promise<void> {
    const current = await this.get(id);
    // Saying the same period again must not put off its end.
    const isSamePeriod = changes.budget_duration === current?.budget_duration;
    const columns = Object.entries(toColumns(isSamePeriod ? { ...changes, budget_duration: undefined } : changes));
    if (columns.length === 0) return;
    const assignments = columns.map(([name, value]) => sql`${new Statement(name)} = ${value}`);
    await this.database.run(
      charge(id, 0),
      sql`UPDATE jarvis_accounts SET ${joined(assignments, ", ")} WHERE id = ${id}`,
    );
  }

  /** The places that a user has in teams, or that a team has for users, oldest first. */
  async memberships(column: "user_id" | "team_id", name: string): Promise<Account[]> {
    const rows = await this.database.run(
      sql`SELECT * FROM jarvis_accounts WHERE ${new Statement(column)} = ${name} AND id LIKE 'member:%' ORDER BY created_at, id`,
    );
    return rows.map(toAccount);
  }

  /** Gives a key a new secret, with all that it has spent and owns. Calls under way still charge it by its former id. */
  async rekey(id: string, next: string, hint: string): Promise<void> {
    const owned = ["jarvis_files", "jarvis_stores", "jarvis_claims"].map((table) => new Statement(table));
    await this.database.run(
      sql`UPDATE jarvis_accounts SET former_id = NULL WHERE former_id = ${next}`,
      sql`UPDATE jarvis_accounts SET id = ${next}, former_id = ${id}, hint = ${hint} WHERE id = ${id}`,
      sql`UPDATE jarvis_holds SET account_id = ${next} WHERE account_id = ${id}`,
      sql`UPDATE jarvis_spend_logs SET api_key = ${nameOf({ id: next })} WHERE api_key = ${nameOf({ id })}`,
      ...owned.map((table) => sql`UPDATE ${table} SET owner = ${next} WHERE owner = ${id}`),
    );
  }

  /** The keys and memberships of a team or a user go with it. Spend logs stay. */
  async delete(id: string): Promise<void> {
    await this.database.run(
      sql`DELETE FROM jarvis_accounts WHERE (id LIKE 'key:%' OR id LIKE 'member:%') AND ${id} IN ('team:' || team_id, 'user:' || user_id)`,
      sql`DELETE FROM jarvis_accounts WHERE id = ${id}`,
    );
  }
}

/** Adds to an account's spend, first starting a new period if the last is over. */
export function charge(id: string, amount: number): Statement {
  const now = Date.now();
  return sql`UPDATE jarvis_accounts SET
    spend = CASE WHEN reset_at <= ${now} THEN 0 ELSE spend END + ${amount},
    reset_at = CASE WHEN reset_at <= ${now} THEN period_ms + ${now} ELSE reset_at END
    WHERE id = ${id} OR former_id = ${id}`;
}

function toColumns(changes: Changes): Row {
  const columns: Row = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
  if (changes.budget_duration === undefined) return columns;
  const period_ms = changes.budget_duration === null ? null : durationMs(changes.budget_duration);
  return { ...columns, period_ms, reset_at: period_ms && Date.now() + period_ms };
}

function toAccount(row: Row): Account {
  const isOver = row.reset_at !== null && Number(row.reset_at) <= Date.now();
  return Object.assign(row as unknown as Account, {
    models: JSON.parse(String(row.models ?? "[]")),
    metadata: JSON.parse(String(row.metadata ?? "{}")),
    blocked: Boolean(row.blocked),
    spend: isOver ? 0 : Number(row.spend),
  });
}
