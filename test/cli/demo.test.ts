import { expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";

test("the demo needs no key, tells the whole story with real figures, and leaves no job or run behind", async () => {
  const world = makeWorld();

  const { exitCode, stdout, stderr } = await world.cli(["demo"]);

  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(/recorded[\s\S]*as edited[\s\S]*Leave out the transfers[\s\S]*'total': 1246.34/);
  expect(stdout).toMatch(/\*\*1,246.34\*\*.*\nTotal: 1246.34\nLargest: rent\nTotal: 1367.5\nLargest: rent$/);
  expect(stderr).toMatch(/is held.*\n.*bank-2026-05.csv: amount: its mean was/);
  expect([world.has(`${world.home}/jobs`), world.has(`${world.home}/runs`)]).toEqual([false, false]);
});
