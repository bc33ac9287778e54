import { join, resolve } from "node:path";
import { errorCode, messageOf, UsageError } from "../../common/errors.ts";
import type { Database } from "./database.ts";
import { migrate } from "./migrations.ts";

/** PostgreSQL or SQLite, by the URL. Without one it is SQLite, in `folder`. */
export async function openDatabase(url: string | undefined, folder: string, poolSize?: number): Promise<Database> {
  const isPostgres = /^postgres(ql)?:\/\//.test(url ?? "");
  const [, path] = url?.match(/^(?:sqlite|file):(?:\/\/)?(.+)$/) ?? [];
  if (url && !isPostgres && !path) throw new UsageError("database_url must start with postgresql:// or sqlite:.");
  const file = path ? resolve(folder, path) : join(folder, "proxy.db");
  let database: Database | undefined;
  try {
    database =
      url && isPostgres
        ? (await import("./postgres.ts")).openPostgres(url, poolSize)
        : (await import("./sqlite.ts")).openSqlite(file);
    await migrate(database);
    return database;
  } catch (error) {
    await database?.close();
    if (error instanceof UsageError) throw error;
    const reason = messageOf(error) || errorCode(error);
    throw new UsageError(`Cannot use ${isPostgres ? "PostgreSQL" : file} (${reason}). Check database_url.`);
  }
}
