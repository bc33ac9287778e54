import { expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";
import { NO_PROVIDERS } from "./support.ts";

test("doctor gives the fix for what is wrong, and passes when nothing is", async () => {
  const world = makeWorld();
  await world.serve();
  expect((await world.cli(["doctor"])).exitCode).toBe(0);

  Object.assign(world.env, NO_PROVIDERS, { JARVIS_PYTHON: "/bin/true" });
  const { exitCode, stdout } = await world.cli(["doctor"]);

  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/FIX +models .*OPENAI_API_KEY[\s\S]*FIX +python .*JARVIS_PYTHON/);
});
