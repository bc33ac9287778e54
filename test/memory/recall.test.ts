import { expect, test } from "vitest";
import { recall } from "../../src/memory/recall.ts";
import { makeWorld } from "../support/world.ts";

test("among entries that all share its words, the one with the query's phrase comes first", () => {
  const world = makeWorld();
  const entries = Array.from({ length: 20 }, (_, n) => `Order ${n} went out at 12:00.${" and so on".repeat(60)}\n`);
  world.write("logs_coder.md", entries.join(""));

  const [best] = recall({ memoryFiles: world.cwd, outputs: "/nowhere" }, "order 12");

  expect(best).toContain("Order 12 went");
});
