import { execa } from "execa";
import { answer, command, commands, lastTurn, memoryOf, plan } from "./replies.ts";
import { makeWorld, PYTHON } from "./world.ts";

/** A world with the files that this Python writes. */
export async function worldMadeBy(code) {
  const world = makeWorld();
  await execa(PYTHON, ["-c", code], { cwd: world.cwd });
  return world;
}

/** What the model is shown for each of these calls of view. A string stands for a path alone. */
export async function viewing(world, calls, options) {
  const views = calls.map((args) => commands(command("view", typeof args === "string" ? { path: args } : args)));
  const { requests } = await world.run(
    { jarvis_commands: [...views, commands(answer())] },
    { plan: ["Look"], ...options },
  );
  return requests.slice(1).map(lastTurn);
}

/** The memory of the first request, which holds the previews. */
export async function previewing(world, goal) {
  return memoryOf((await world.run({ jarvis_plan: [plan(["Go"], answer())] }, { goal })).requests[0]);
}

export const imagesIn = (request) =>
  JSON.stringify(request).match(/data:image\/\w+;base64,|"media_type":"image/g)?.length ?? 0;
