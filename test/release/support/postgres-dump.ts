import { execa } from "execa";
import { onTestFinished } from "vitest";
import { postgresServer } from "../../proxy/support/postgres.ts";
import { postgresProgram } from "../../support/needs.ts";

/** The URL of an empty database, on a server of this test's own. */
export async function newPostgres() {
  const server = await postgresServer();
  onTestFinished(() => server.stop());
  return server.newDatabase();
}

/** Without the comments and settings, which differ from one version of PostgreSQL to the next. */
export async function dumpOf(url) {
  const { stdout } = await execa(postgresProgram("pg_dump"), ["--inserts", "--no-owner", url], { lines: true });
  return stdout.filter((line) => line && !/^(--|\\|SET |SELECT )/.test(line)).join("\n");
}

export async function restore(url, dump) {
  await execa(postgresProgram("psql"), ["--quiet", "--set", "ON_ERROR_STOP=1", url], { input: dump });
}
