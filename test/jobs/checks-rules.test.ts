import { execa } from "execa";
import { expect, test } from "vitest";
import { PYTHON, ROOT } from "../support/world.ts";

test("the facts and the rules pass the cases in test/jobs/checks", async () => {
  const args = ["-B", "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", "test/jobs/checks"];

  const { exitCode, stdout } = await execa(PYTHON, args, { cwd: ROOT, reject: false });

  expect(exitCode, stdout).toBe(0);
}, 900_000);
