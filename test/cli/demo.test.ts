import { expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";

test("the demo needs no key, says that its replies are recorded, and computes what they claim", async () => {
  const { exitCode, stdout, stderr } = await makeWorld().cli(["demo"]);

  expect(exitCode, stderr).toBe(0);
  expect(stderr).toContain("recorded");
  expect(stderr).toContain("{'rent': 950.0, 'groceries': 191.85, 'transport': 79.5, 'books': 24.99}");
  expect(stderr).toContain("{'rent': 950.0, 'groceries': 147.0, 'repairs': 140.0, 'transport': 112.0}");
  expect(stdout).toContain("groceries **147.00**");
});
