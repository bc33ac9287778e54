import { join } from "node:path";
import { expect, test } from "vitest";
import { coderJob, command, commands, lastTurn, memoryOf, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

test("over 500 steps no request passes a cap of 32 KB, and the goal and an early note stay", async () => {
  const world = makeWorld();
  world.write(join(world.home, "config.yaml"), "jarvis: {max_request_kb: 32}");
  const steps = Array.from({ length: 500 }, (_, step) => commands(python(`print("step ${step} " + "é\\"x\\n" * 512)`)));
  steps[0].commands.unshift(command("remember", { note: "The vault number is 7731." }));
  const { requests } = await world.serve(coderJob(...steps));

  const { exitCode } = await world.cli(["--yes", "--max-steps", "600", "--max-cost", "100", "Count the herons."]);

  expect(exitCode).toBe(0);
  expect(requests).toHaveLength(503);
  expect(Math.max(...requests.map(({ bytes }) => bytes))).toBeLessThan(32_000);
  const last = requests.at(-2);
  expect(last.messages).toHaveLength(4);
  expect(memoryOf(last)).toContain("Count the herons.");
  expect(memoryOf(last)).toContain("The vault number is 7731.");
  expect(lastTurn(last)).toContain("step 499");
  expect(new Set(requests.slice(1, -1).map(({ messages }) => messages[0].content)).size).toBe(1);
});
