import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "libsql";
import { type Database, Statement } from "./database.ts";

/** A commit is in the operating system's hands when it returns, so it outlives the process. */
export function openSqlite(file: string): Database {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  closeSync(openSync(file, "a", 0o600));
  const database = new Sqlite(file);
  database.exec("PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
  const prepared = new Map<string, Sqlite.Statement>();

  function execute({ text, values }: Statement): unknown[] {
    const statement = prepared.get(text) ?? database.prepare(text);
    if (prepared.size < 200) prepared.set(text, statement);
    if (text.startsWith("SELECT") || text.includes("RETURNING")) return statement.all(values);
    statement.run(values);
    return [];
  }

  function transact(statements: Statement[]): unknown[] {
    database.exec("BEGIN IMMEDIATE");
    try {
      const rows = statements.map(execute).at(-1) ?? [];
      database.exec("COMMIT");
      return rows;
    } catch (error) {
      if (database.inTransaction) database.exec("ROLLBACK");
      throw error;
    }
  }

  return {
    run: async <T>(...statements: Statement[]) =>
      (statements[0] && statements.length === 1 ? execute(statements[0]) : transact(statements)) as T[],
    // Every transaction is exclusive already.
    exclusively: new Statement("SELECT 1"),
    lockRows: () => [],
    blobType: "BLOB",
    close: async () => void database.close(),
  };
}
