import { execa } from "execa";
import { expect, test } from "vitest";
import { PYTHON, ROOT } from "../support/world.ts";

test("read_table and write_table pass the cases in test/library/tables", async () => {
  const args = ["-B", "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", "test/library/tables"];

  const { exitCode, stdout } = await execa(PYTHON, args, { cwd: ROOT, reject: false });

  expect(exitCode, stdout).toBe(0);
}, 120_000);
