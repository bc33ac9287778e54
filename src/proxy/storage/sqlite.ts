import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "libsql";
import { type Database, type Row, Statement } from "./database.ts";

type Finder = (values: unknown[]) => Row | undefined;

/** A commit is in the operating system's hands when it returns, so it outlives the process. */
export function openSqlite(file: string): Database {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  closeSync(openSync(file, "a", 0o600));
  const database = new Sqlite(file);
  database.exec("PRAGMA busy_timeout = 10000");
  // A call's commit writes several whole pages for a few short rows. A file that exists keeps its own size of page.
  database.exec("PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
  const prepared = new Map<string, Sqlite.Statement>();
  const finders = new Map<string, Finder>();

  function prepare(text: string): Sqlite.Statement {
    const statement = prepared.get(text) ?? database.prepare(text);
    if (prepared.size < 200) prepared.set(text, statement);
    return statement;
  }

  function execute({ text, values }: Statement): { rows: unknown[]; changes: number } {
    if (text.startsWith("SELECT") || text.includes("RETURNING")) return { rows: prepare(text).all(values), changes: 0 };
    return { rows: [], changes: prepare(text).run(values).changes };
  }

  function first({ text, values }: Statement): Row | undefined {
    const find = finders.get(text) ?? finderFor(database.prepare(text));
    finders.set(text, find);
    return find(values);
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
    first: async (query) => first(query),
    change: async (...statements) => transact(statements)?.changes ?? 0,
    // Every transaction is exclusive already.
    exclusively: new Statement("SELECT 1"),
    lockRows: () => [],
    blobType: "BLOB",
    close: async () => void database.close(),
  };
}

/** The driver is slow to give names to a row's values, so that is done here. */
function finderFor(statement: Sqlite.Statement): Finder {
  const names = statement.columns().map(({ name }) => name);
  statement.raw();
  return (values) => {
    const found = statement.get(values) as unknown[] | undefined;
    if (!found) return undefined;
    const row: Row = {};
    for (const [index, name] of names.entries()) row[name] = found[index];
    return row;
  };
}
