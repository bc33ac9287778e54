import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "libsql";
import { type Database, type Row, Statement } from "./database.ts";

/** A commit is in the operating system's hands when it returns, so it outlives the process. */
export function openSqlite(file: string): Database {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  closeSync(openSync(file, "a", 0o600));
  const database = new Sqlite(file);
  database.exec("PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
  const prepared = new Map<string, Sqlite.Statement>();

  function prepare(text: string): Sqlite.Statement {
    const statement = prepared.get(text) ?? database.prepare(text);
    if (prepared.size < 200) prepared.set(text, statement);
    return statement;
  }

  function execute({ text, values }: Statement): { rows: unknown[]; changes: number } {
    if (text.startsWith("SELECT") || text.includes("RETURNING")) return { rows: prepare(text).all(values), changes: 0 };
    return { rows: [], changes: prepare(text).run(values).changes };
  }

  function transact(statements: Statement[]) {
    if (statements.length === 1) return statements.map(execute).at(-1);
    prepare("BEGIN IMMEDIATE").run([]);
    try {
      const last = statements.map(execute).at(-1);
      prepare("COMMIT").run([]);
      return last;
    } catch (error) {
      if (database.inTransaction) database.exec("ROLLBACK");
      throw error;
    }
  }

  return {
    run: async <T>(...statements: Statement[]) => (transact(statements)?.rows ?? []) as T[],
    first: async ({ text, values }) => prepare(text).get(values) as Row | undefined,
    change: async (...statements) => transact(statements)?.changes ?? 0,
    // Every transaction is exclusive already.
    exclusively: new Statement("SELECT 1"),
    lockRows: () => [],
    blobType: "BLOB",
    close: async () => void database.close(),
  };
}
