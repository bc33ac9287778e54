import { answer, command, commands, memoryOf, plan } from "../support/replies.ts";

export const lines = (tasks) => tasks.map((task) => `${JSON.stringify(task)}\n`).join("");
export const numbered = (count, word = "Say") =>
  Array.from({ length: count }, (_, index) => ({ id: `t${index}`, goal: `${word} t${index}` }));
export const goalOf = (request) => memoryOf(request).match(/# Goal\n([\s\S]*?)\n+# /)[1];

export function resultsIn(world, file = "out.jsonl") {
  const whole = world.has(file) ? world.read(file).split("\n").slice(0, -1) : [];
  return whole.map((line) => JSON.parse(line));
}

export const statuses = (world) => Object.fromEntries(resultsIn(world).map(({ id, status }) => [id, status]));

/** Answers with the goal in capitals, unless the goal says to fail, to hang or to go on for ever. */
export function echo(request) {
  const goal = goalOf(request);
  const note = command("remember", { note: String(Math.random()) });
  if (goal.startsWith("Hang")) return new Promise(() => {});
  if (goal.startsWith("Loop")) return request.name.endsWith("plan") ? plan(["Loop"], note) : commands(note);
  return plan(["Do it"], goal.startsWith("Fail") ? command("give_up", { reason: "No." }) : answer(goal.toUpperCase()));
}
