import pg from "pg";
import { type Database, Statement } from "./database.ts";

/** Any number will do, as long as every instance uses the same. */
const LOCK_ID = 4_000_001;

export function openPostgres(url: string, poolSize = 10): Database {
  const pool = new pg.Pool({ connectionString: url, max: poolSize, connectionTimeoutMillis: 30_000 });
  // A connection that drops is replaced, and any query on it fails by itself.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));

  function execute(client: pg.Pool | pg.PoolClient, { text, values }: Statement): Promise<pg.QueryResult> {
    let count = 0;
    return client.query(
      text.replaceAll("?", () => `$${++count}`),
      values,
    );
  }

  async function transact(statements: Statement[]): Promise<pg.QueryResult | undefined> {
    if (statements[0] && statements.length === 1) return execute(pool, statements[0]);
    const client = await pool.connect();
    try {
      let last: pg.QueryResult | undefined;
      await client.query("BEGIN");
      for (const statement of statements) last = await execute(client, statement);
      await client.query("COMMIT");
      client.release();
      return last;
    } catch (error) {
      // Ending the connection rolls back.
      client.release(true);
      throw error;
    }
  }

  return {
    run: async (...statements) => (await transact(statements))?.rows ?? [],
    first: async (query) => (await execute(pool, query)).rows[0],
    change: async (...statements) => (await transact(statements))?.rowCount ?? 0,
    exclusively: new Statement(`SELECT pg_advisory_xact_lock(${LOCK_ID})`),
    lockRows: ({ text, values }) => [new Statement(`${text} FOR UPDATE`, values)],
    blobType: "BYTEA",
    close: () => pool.end(),
  };
}
