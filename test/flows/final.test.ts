import { expect, test } from "vitest";
import { coder, extend, jarvis } from "../../src/index.ts";
import { scriptedUser } from "../../src/testing.ts";
import { answer, command, commands, finish, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const accept = { action: "accept" };
const job = (ending, ...jarvis_commands) => ({
  jarvis_plan: [plan(["Multiply"], command("coder", { goal: "Do it.", final: true }))],
  coder_plan: [plan(["Print it"], python("6 * 7"))],
  coder_commands: [commands(ending)],
  jarvis_commands,
});

test.each([
  ["Jarvis", jarvis],
  ["Jarvis with another Coder", extend(jarvis, [extend(coder, [])])],
])("with final, %s does a simple job in three calls, and the answer is reviewed", async (_, boss) => {
  const user = scriptedUser([accept, accept]);

  const { status, result, requests } = await makeWorld().run(job(finish("Multiplied.", "It is 42.")), { user, boss });

  expect([status, result, requests.length]).toEqual(["done", "It is 42.", 3]);
  expect(user.questions[1]).toMatchObject({ kind: "answer", text: "It is 42.", final: true });
  expect(memoryOf(requests[2])).toMatch(/You write to the user[\s\S]*assumption/);
});

test("with no result, the summary is the answer", async () => {
  expect((await makeWorld().run(job(finish("It is 42.")))).result).toBe("It is 42.");
});

test("Jarvis goes on when Coder fails, and when the user answers back", async () => {
  const failed = await makeWorld().run(job(command("give_up", { reason: "No data." }), commands(answer("Sorry."))));
  const user = scriptedUser([accept, { action: "reply", text: "In words." }, accept]);
  const answered = await makeWorld().run(job(finish("Done.", "42"), commands(answer("Forty-two."))), { user });

  expect([failed.result, answered.result]).toEqual(["Sorry.", "Forty-two."]);
  expect(lastTurn(answered.requests[3])).toMatch(/42[\s\S]*The user said: In words/);
});
