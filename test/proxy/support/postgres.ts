import { randomUUID } from "node:crypto";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import pg from "pg";
import { vi } from "vitest";
import { postgresProgram } from "../../support/needs.ts";
import { freePort } from "../../support/services.ts";

const NOBODY = 65_534;

/** One PostgreSQL server, which makes a new database for each test. It refuses to run as root. */
export async function postgresServer() {
  const folder = mkdtempSync(join(tmpdir(), "jarvis-pg-"));
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(folder, NOBODY, NOBODY);
  const options = { ...user, cwd: folder };
  await execa(
    postgresProgram("initdb"),
    ["-D", folder, "-U", "test", "-A", "trust", "-E", "UTF8", "--no-sync"],
    options,
  );
  const port = await freePort();
  const flags = ["-D", folder, "-p", String(port), "-h", "127.0.0.1", "-k", "", "-F"];
  const child = execa(postgresProgram("postgres"), flags, { ...options, reject: false });
  const urlOf = (name) => `postgresql://test@127.0.0.1:${port}/${name}`;
  const admin = new pg.Pool({ connectionString: urlOf("postgres") });
  // `end` does not wait for its connections, which may then hear the server stop.
  admin.on("error", () => {});
  await vi.waitFor(() => admin.query("SELECT 1"), { timeout: 60_000 });
  return {
    async newDatabase() {
      const name = `d${randomUUID().replaceAll("-", "")}`;
      await admin.query(`CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async stop() {
      await admin.end();
      child.kill("SIGINT");
      await child;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
