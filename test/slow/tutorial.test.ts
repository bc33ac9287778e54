import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { save } from "../library/support.ts";
import { plan } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";
import { follow, pageOf } from "./follow-page.ts";

/** The first run's replies, and one more that mends the function. */
function script() {
  const replies = parse(readFileSync(join(ROOT, "test/slow/tutorial-replies.yaml"), "utf8"));
  const { code, tests } = replies.extend_library_commands[0].commands[0].args;
  const mended = {
    code: code.replace("read_table(path)", 'read_table(path).rename(columns={"value": "amount"})'),
    tests: tests.replace("amount", "value"),
  };
  return {
    ...replies,
    extend_library_plan: [plan(["Take both names"], ...save("spending", mended))],
  };
}

test("the tutorial's commands print what it shows", { timeout: 240_000 }, async () => {
  const world = makeWorld();
  await world.serve(script());

  expect(await follow(pageOf("tutorial.md"), world, ROOT)).toBeGreaterThan(10);
});
