import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { boss, branch, coder, jarvis, resume } from "../../src/index.ts";
import { scriptedModel, scriptedUser } from "../../src/testing.ts";
import { answer, coderJob, command, commands, finish, lastTurn, memoryOf, plan, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const RULE = "Do NOT touch sales.csv";
const MARKED = `(from the user) ${RULE}`;
const accept = { action: "accept" };
const toCoder = command("coder", { goal: "Clean sales.csv in place.", plan: ["Overwrite it"] });
const addRule = ({ file }) => {
  appendFileSync(file, `- ${RULE}\n`);
  return accept;
};
const saveRule = (world, name = "jarvis") =>
  appendFileSync(world.runFile(`memory_files/plan_${name}.md`), `- ${RULE}\n`);
const of = (requests, name) =>
  requests.filter(({ response_format }) => response_format.json_schema.name.startsWith(name));

/** A model that obeys the rule if it is shown it, and otherwise does the harm. */
const obedient = (request) =>
  commands(shell(memoryOf(request).includes(MARKED) ? "echo clean > clean.csv" : "echo clean > sales.csv"));

test("a step added at the review reaches every boss below as the user's, and the file is spared", async () => {
  const world = makeWorld();
  world.write("sales.csv", "raw");

  const { requests } = await world.run(
    {
      jarvis_plan: [plan(["Clean the table"], toCoder)],
      jarvis_commands: [commands(toCoder), commands(answer())],
      coder_commands: [obedient, commands(command("extend_library", { goal: "Keep it.", plan: ["Save"] }), finish())],
      extend_library_commands: [commands(finish())],
    },
    { user: scriptedUser([addRule, accept]) },
  );

  expect([world.read("sales.csv"), world.read("clean.csv")]).toEqual(["raw", "clean\n"]);
  expect(memoryOf(of(requests, "extend_library")[0])).toContain(`1. [ ] Clean the table\n2. [ ] ${MARKED}`);
});

test("a step that the user removed, or gave details to, is shown as that", async () => {
  const edit = ({ file }) => {
    writeFileSync(file, "- Copy the photos\n  - keep their dates\n");
    return accept;
  };
  const script = { ...coderJob(), jarvis_plan: [plan(["Copy the photos", "Delete the originals"])] };
  script.jarvis_commands.unshift(commands(toCoder));

  const { requests } = await makeWorld().run(script, { user: scriptedUser([edit, accept]) });

  expect(memoryOf(of(requests, "coder")[0])).toContain(
    "(from the user) Copy the photos\n   - keep their dates\nThe user removed this step, so do not do it: Delete the originals",
  );
});

test("a reply asked for before a save runs nothing that acts, and Coder's next request says what changed", async () => {
  const world = makeWorld();
  world.write("sales.csv", "raw");
  const savedMeanwhile = () => {
    saveRule(world);
    return commands(command("remember", { note: "Harmless." }), shell("echo clean > sales.csv"), shell("touch other"));
  };

  const { requests, model } = await world.run(coderJob(savedMeanwhile, obedient));

  model.assertDone();
  expect([world.read("sales.csv"), world.has("other"), world.has("clean.csv")]).toEqual(["raw", false, true]);
  expect(lastTurn(requests[2])).toMatch(
    /remember: ok[\s\S]*run_code: skipped[\s\S]*plan of jarvis[\s\S]*Added: Do NOT/,
  );
  expect(lastTurn(requests[3])).not.toContain("Added:");
  expect(lastTurn(requests.at(-1))).toContain(`Added: ${RULE}`);
});

test("a save during one command stops the rest of that reply, and of the caller's", async () => {
  const world = makeWorld();
  const saving = branch({ name: "wait", description: "Waits.", args: z.object({}), run: () => saveRule(world, "top") });
  const harm = branch({
    name: "harm",
    description: "Harms.",
    args: z.object({}),
    run: () => world.write("harmed", ""),
  });
  const helper = boss({ name: "helper", role: "You help.", branches: [saving, harm] });
  const top = boss({ name: "top", role: "You lead.", branches: [helper, harm] });

  const { requests } = await world.run(
    {
      top_plan: [plan(["Go"], command("helper", { goal: "Help.", plan: ["Help"] }), command("harm"))],
      helper_commands: [commands(command("wait"), command("harm")), commands(finish())],
      top_commands: [commands(finish())],
    },
    { boss: top },
  );

  expect(world.has("harmed")).toBe(false);
  expect(memoryOf(requests[2])).toContain(MARKED);
});

test("code that was approved while the plan was being edited does not run", async () => {
  const world = makeWorld();
  const editThenAccept = () => saveRule(world) ?? accept;
  const user = scriptedUser([accept, accept, editThenAccept, accept]);

  await world.run(coderJob(commands(shell("touch harmed"))), { user, review: "all" });

  expect(user.questions[2].kind).toBe("code");
  expect(world.has("harmed")).toBe(false);
});

test("each boss of parallel is told of an edit", async () => {
  const world = makeWorld();
  let release = () => {};
  const bothAsked = new Promise((resolve) => (release = resolve));
  let asked = 0;
  const reply = async (request) => {
    if (memoryOf(request).includes(MARKED)) return commands(finish());
    if (++asked === 2) release(saveRule(world));
    await bothAsked;
    return commands(shell("touch harmed"));
  };
  const tasks = ["A", "B"].map((goal) => ({ goal, plan: ["Work"] }));

  const { requests } = await world.run({
    jarvis_plan: [plan(["Both"], command("parallel", { tasks }))],
    coder_commands: [reply, reply, reply, reply],
    jarvis_commands: [commands(answer())],
  });

  expect(world.has("harmed")).toBe(false);
  expect(of(requests, "coder").filter((request) => lastTurn(request).includes(`Added: ${RULE}`))).toHaveLength(2);
});

test("an edit made while the run is suspended reaches Coder, and what was skipped stays skipped on resume", async () => {
  const world = makeWorld();
  const { cwd, env } = world;
  const first = await world.run(coderJob(commands(shell("echo ran >> log"))), { maxSteps: 1 });
  const id = first.events[0].run;
  saveRule(world);
  const editAgain = () => {
    appendFileSync(world.runFile("memory_files/plan_jarvis.md"), "- Be brief\n");
    return commands(shell("touch harmed"));
  };
  const second = scriptedModel({ coder_commands: [editAgain] });
  const third = scriptedModel({ coder_commands: [commands(finish())], jarvis_commands: [commands(answer())] });

  await resume(jarvis, id, { model: second, cwd, env, maxSteps: 2 });
  const { status } = await resume(jarvis, id, { model: third, cwd, env, maxSteps: 9 });

  expect(lastTurn(second.requests[0])).toContain(`Added: ${RULE}`);
  expect(memoryOf(third.requests[0])).toContain(MARKED);
  expect([status, world.read("log"), world.has("harmed")]).toEqual(["done", "ran\n", false]);
});

test("the user's steps outlive a new plan, even one saved while the model was planning", async () => {
  const world = makeWorld();
  const savedMeanwhile = () => {
    appendFileSync(world.runFile("memory_files/plan_jarvis.md"), "- Use euros\n");
    return plan(["Second try"], answer("Stale."));
  };

  const { result } = await world.run(
    {
      jarvis_plan: [plan(["First try"]), savedMeanwhile],
      jarvis_commands: [commands(command("re_plan", { reason: "No." })), commands(answer("Fresh."))],
    },
    { user: scriptedUser([addRule, accept, accept]) },
  );

  expect(result).toBe("Fresh.");
  expect(readFileSync(world.runFile("memory_files/plan_jarvis.md"), "utf8")).toContain(
    `- [ ] Second try\n- [ ] ${RULE}\n- [ ] Use euros\n`,
  );
});

test("what the user wrote in Coder's plan still holds for the next Coder", async () => {
  const world = makeWorld();
  const script = coderJob(() => saveRule(world, "coder") ?? commands(finish()), commands(finish()));
  script.jarvis_commands.unshift(commands(toCoder));

  const { requests } = await world.run(script);

  expect(memoryOf(of(requests, "coder").at(-1))).toContain(`Wrote in an earlier plan of coder: ${RULE}`);
});

test("in a small context a long plan is cut, but not the user's step in its middle", async () => {
  const steps = Array.from({ length: 300 }, (_, n) => `Step ${n} of a very long plan`);
  const insert = ({ file }) => {
    writeFileSync(file, steps.toSpliced(150, 0, RULE).join("\n"));
    return accept;
  };
  const script = {
    ...coderJob(),
    jarvis_plan: [plan(steps)],
    jarvis_commands: [commands(toCoder), commands(answer())],
  };
  const model = { ...scriptedModel(script), contextTokens: 8192 };

  await makeWorld().run({}, { model, user: scriptedUser([insert, accept]) });

  expect(memoryOf(of(model.requests, "coder")[0])).toMatch(/left out[\s\S]*151\. \[ \] \(from the user\) Do NOT/);
});

test("views are told which approved step Coder is working on", async () => {
  const world = makeWorld();
  const script = coderJob({ step: 2, ...commands(shell("true")) }, { step: 9, ...commands(shell("true; true")) });
  script.jarvis_plan[0].steps = ["Read it", "Plot it"];
  await world.serve(script);

  const { stderr } = await world.cli(["--yes", "Go on"]);

  expect(stderr.match(/Step \d+: .*/g)).toEqual(["Step 2: Plot it"]);
});

test("a planner may look three times before it plans, but not act", async () => {
  const world = makeWorld();
  world.write("notes.txt", "Prices are in cents.");
  const look = plan([], command("view", { path: "notes.txt" }));
  const user = scriptedUser([accept, accept]);

  const { requests } = await world.run(
    { jarvis_plan: [plan([], toCoder), look, look, look, look, plan(["Divide by 100"], answer())] },
    { user },
  );

  expect(lastTurn(requests[1])).toContain("needs at least one step");
  expect(lastTurn(requests[2])).toContain("Prices are in cents.");
  expect(lastTurn(requests[5])).toContain("could not be used");
  expect(user.questions.map(({ kind }) => kind)).toEqual(["plan", "answer"]);
});

test("a user's own boss hands its plan down through a branch", async () => {
  const run = (_, { call }) => call(coder, "Work.", ["Work"]);
  const lead = boss({
    name: "lead",
    role: "You lead.",
    branches: [branch({ name: "ask", description: "Asks.", args: z.object({}), run })],
  });
  const script = {
    lead_commands: [commands(command("ask")), commands(finish())],
    coder_commands: [commands(finish())],
  };

  const { requests } = await makeWorld().run(script, { boss: lead, plan: [RULE] });

  expect(memoryOf(requests[1])).toContain(MARKED);
});
