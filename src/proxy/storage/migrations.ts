import { UsageError } from "../../common/errors.ts";
import { type Database, insert, Statement } from "./database.ts";

/** Times, in milliseconds, and counts are this too: both drivers give it back as a number. */
const NUMBER = "DOUBLE PRECISION";

/** Each entry is one version. Add to the end, and never change an old one. The prefix lets it share a database. */
const MIGRATIONS: ((database: Database) => string[])[] = [
  ({ blobType }) => [
    `CREATE TABLE jarvis_accounts (
      id TEXT PRIMARY KEY, alias TEXT, hint TEXT, team_id TEXT, user_id TEXT, models TEXT, metadata TEXT,
      blocked ${NUMBER}, expires_at ${NUMBER}, rpm_limit ${NUMBER}, tpm_limit ${NUMBER}, max_parallel_requests ${NUMBER},
      max_budget ${NUMBER}, budget_duration TEXT, period_ms ${NUMBER}, reset_at ${NUMBER},
      spend ${NUMBER} NOT NULL DEFAULT 0, created_at ${NUMBER} NOT NULL)`,
    `CREATE TABLE jarvis_holds (
      call_id TEXT NOT NULL, account_id TEXT NOT NULL, amount ${NUMBER} NOT NULL, expires_at ${NUMBER} NOT NULL,
      PRIMARY KEY (call_id, account_id))`,
    `CREATE TABLE jarvis_spend_logs (
      request_id TEXT NOT NULL, call_type TEXT NOT NULL, status TEXT NOT NULL, day TEXT NOT NULL,
      started_at ${NUMBER} NOT NULL, ended_at ${NUMBER} NOT NULL,
      api_key TEXT, key_alias TEXT, team_id TEXT, user_id TEXT, end_user TEXT,
      model_group TEXT NOT NULL, model TEXT, model_id TEXT, cache_hit ${NUMBER}, request_tags TEXT NOT NULL,
      prompt_tokens ${NUMBER} NOT NULL, completion_tokens ${NUMBER} NOT NULL, spend ${NUMBER} NOT NULL, id TEXT PRIMARY KEY)`,
    "CREATE INDEX jarvis_spend_by_time ON jarvis_spend_logs (started_at)",
    "CREATE TABLE jarvis_spend_tags (id TEXT NOT NULL, tag TEXT NOT NULL, PRIMARY KEY (id, tag))",
    `CREATE TABLE jarvis_files (
      id TEXT PRIMARY KEY, owner TEXT NOT NULL, filename TEXT NOT NULL, purpose TEXT NOT NULL,
      bytes ${NUMBER} NOT NULL, created_at ${NUMBER} NOT NULL, content ${blobType} NOT NULL)`,
    `CREATE TABLE jarvis_stores (
      id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, metadata TEXT, created_at ${NUMBER} NOT NULL)`,
    `CREATE TABLE jarvis_store_files (
      store_id TEXT NOT NULL, file_id TEXT NOT NULL, error TEXT, created_at ${NUMBER} NOT NULL,
      PRIMARY KEY (store_id, file_id))`,
  ],
  () => [
    `CREATE TABLE jarvis_claims (
      id TEXT NOT NULL, owner TEXT NOT NULL, deployment TEXT NOT NULL, tokens ${NUMBER} NOT NULL,
      created_at ${NUMBER} NOT NULL, PRIMARY KEY (id, owner))`,
    "ALTER TABLE jarvis_spend_logs ADD COLUMN response_id TEXT",
    "ALTER TABLE jarvis_accounts ADD COLUMN former_id TEXT",
    "CREATE INDEX jarvis_accounts_by_former_id ON jarvis_accounts (former_id)",
    "CREATE INDEX jarvis_accounts_by_user ON jarvis_accounts (user_id)",
  ],
];

/** Brings a database up to date. Several instances may start at once. */
export async function migrate(database: Database): Promise<void> {
  const table = new Statement("CREATE TABLE IF NOT EXISTS jarvis_migrations (version INTEGER PRIMARY KEY)");
  await database.run(database.exclusively, table);
  const current = async () => (await database.run(new Statement("SELECT version FROM jarvis_migrations"))).length;
  if ((await current()) > MIGRATIONS.length)
    throw new UsageError("A newer Jarvis has written this database. Upgrade this one.");

  for (const [index, migration] of MIGRATIONS.entries()) {
    if ((await current()) > index) continue;
    const steps = migration(database).map((text) => new Statement(text));
    try {
      await database.run(database.exclusively, insert("jarvis_migrations", { version: index + 1 }), ...steps);
    } catch (error) {
      const anotherDidIt = (await current()) > index;
      if (!anotherDidIt) throw error;
    }
  }
}
