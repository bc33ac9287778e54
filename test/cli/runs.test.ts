import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, coderJob, plan } from "../support/replies.ts";
import { eventsIn, makeWorld } from "../support/world.ts";

test("runs lists this folder's runs, and tells the killed and the damaged from the done", async () => {
  const world = makeWorld();
  const finished = async (goal, options = {}) => {
    await world.run({ jarvis_plan: [plan(["Answer"], answer("Said."))] }, { goal, ...options });
    return world.runFile("journal.jsonl");
  };
  await finished("Elsewhere", { cwd: join(world.root, "tmp") });
  await finished("First \x1b[2J");
  const killed = await finished("Second");
  writeFileSync(killed, readFileSync(killed, "utf8").replace(/.*"run.finished".*\n/, ""));
  expect((await world.cli(["show"])).stdout).toMatch(/Said\.[\s\S]*was killed[\s\S]*jarvis resume/);
  appendFileSync(await finished("Third"), "nonsense\n");

  const { stdout } = await world.cli(["runs"]);

  expect(stdout).toMatch(/^\S+ +unreadable *\n\S+ +killed +\$0.0000 +Second\n\S+ +done +\$0.0000 +First *$/);
  const all = eventsIn((await world.cli(["runs", "--all", "--json"])).stdout);
  expect(all.at(-1)).toMatchObject({ goal: "Elsewhere", status: "done", usage: { calls: 1 } });
  expect((await world.cli(["show", "nope"])).exitCode).toBe(2);
});

test("show --html writes over nothing but a page of its own, and takes no run's id for a name", async () => {
  const world = makeWorld();
  await world.run(coderJob());
  const id = world.runFile().split("/").at(-1);
  for (const name of ["keep.csv", "index.html"]) world.write(name, "mine");
  const show = (name) => world.cli(["show", "--html", name]);

  for (const name of ["keep.csv", "index.html"])
    expect([(await show(name)).exitCode, world.read(name)]).toEqual([2, "mine"]);
  expect((await show(id)).stderr).toContain(`jarvis show ${id} --html page.html`);
  expect(world.has(id)).toBe(false);
  expect([(await show("page.html")).exitCode, (await show("page.html")).exitCode]).toEqual([0, 0]);
});
