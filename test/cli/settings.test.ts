import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, command, plan } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("with no --model, one is picked from the keys, and named", async () => {
  const world = makeWorld();
  await world.serve({ jarvis_plan: [plan(["Stop"], command("give_up", { reason: "No way." }))] }, "");

  const { exitCode, stderr } = await world.cli(["-y", "Go"]);

  expect(stderr).toMatch(/Using anthropic\/\S+, since ANTHROPIC_API_KEY is set/);
  expect(exitCode).toBe(1);
});

test("the config in the home folder is read as Windows saves it, and none in the working folder is", async () => {
  const world = makeWorld();
  const { requests } = await world.serve({ jarvis_plan: [plan(["Answer"], answer())] }, "");
  world.write(
    join(world.home, "config.yaml"),
    Buffer.from("\ufeffjarvis:\r\n  model: openai/mine\r\n  review: none\r\n", "utf16le"),
  );
  world.write("config.yaml", "jarvis:\n  model: openai/planted\n");

  const { exitCode } = await world.cli(["--sandbox", "off", "Go"]);

  expect(exitCode).toBe(0);
  expect(requests[0].model).toBe("mine");
});
