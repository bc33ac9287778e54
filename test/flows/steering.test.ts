import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { jarvis, run } from "../../src/index.ts";
import { scriptedModel, scriptedUser } from "../../src/testing.ts";
import { never } from "../support/model-server.ts";
import {
  answer,
  coderJob,
  command,
  commands,
  finish,
  lastTurn,
  memoryOf,
  plan,
  python,
  shell,
} from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const accept = { action: "accept" };
const reply = (text) => ({ action: "reply", text });

test("by default the user sees only the top plan and the answer", async () => {
  const user = scriptedUser([accept, accept]);

  const { status } = await makeWorld().run(coderJob(commands(python("1"))), { user });

  expect(status).toBe("done");
  expect(user.questions.map(({ kind }) => kind)).toEqual(["plan", "answer"]);
});

test("commands that came with a plan do not run once the user has edited it", async () => {
  const edit = ({ file }) => {
    writeFileSync(file, "* Do it by hand\n");
    return accept;
  };
  const script = { jarvis_plan: [plan(["Answer"], answer("Stale."))], jarvis_commands: [commands(answer("Fresh."))] };

  const { result, requests } = await makeWorld().run(script, { user: scriptedUser([edit, accept]) });

  expect(result).toBe("Fresh.");
  expect(lastTurn(requests[1])).toContain("- Removed: Answer\n- Added: Do it by hand");
});

test("feedback has the plan rewritten, and feedback on the answer carries the run on", async () => {
  const user = scriptedUser([reply("Use euros."), accept, reply("Round it."), accept]);
  const script = {
    jarvis_plan: [plan(["In dollars"], answer("$1.25")), plan(["In euros"], answer("€1.15"))],
    jarvis_commands: [commands(answer("€1"))],
  };

  const { result, requests } = await makeWorld().run(script, { user });

  expect(result).toBe("€1");
  expect(lastTurn(requests[1])).toContain("Use euros.");
  expect(lastTurn(requests[2])).toContain("The user said: Round it.");
});

test("a tick follows a step that the user moved meanwhile, and keeps their edit", async () => {
  const world = makeWorld();
  const editWhileThinking = () => {
    writeFileSync(world.runFile("memory_files/plan_jarvis.md"), "1. Greet\n2. Second\n3. First\n");
    return commands(command("update_plan", { done: [1] }), answer("Stale."));
  };
  const script = {
    jarvis_plan: [plan(["First", "Second"])],
    jarvis_commands: [editWhileThinking, commands(answer("Fresh."))],
  };

  const { result, requests } = await world.run(script);

  expect(readFileSync(world.runFile("memory_files/plan_jarvis.md"), "utf8")).toBe(
    "1. Greet\n2. Second\n3. [x] First\n",
  );
  expect(lastTurn(requests[2])).toContain("Added: Greet");
  expect(result).toBe("Fresh.");
});

test("views are told of an edit as it is saved, and of no edit when the model then ticks a step", async () => {
  const world = makeWorld();
  const edits = [];
  const onEvent = ({ type, steps }) => type === "plan.edited" && edits.push(steps.map(({ text }) => text));
  const saveUntilSeen = (text) =>
    vi.waitFor(
      () => {
        writeFileSync(world.runFile("memory_files/plan_jarvis.md"), `1. ${text}\n`);
        expect(edits.at(-1)).toEqual([text]);
      },
      { timeout: 30_000, interval: 500 },
    );
  const replies = [
    () => saveUntilSeen("Edited").then(() => commands(answer("Stale."))),
    commands(command("update_plan", { done: [1] })),
    () => sleep(500, commands(command("remember", { note: "The tick is saved." }))),
    // A later edit that is seen shows that the watcher has had its turn.
    () => saveUntilSeen("Again").then(() => commands(answer("Stale."))),
    commands(answer("Fresh.")),
  ];

  await world.run({ jarvis_plan: [plan(["First"])], jarvis_commands: replies }, { onEvent });

  expect(edits).toEqual([["Edited"], ["Again"]]);
});

test("under --review all the user can edit a snippet, refuse one, and comment on output", async () => {
  const world = makeWorld();
  const edit = { action: "edit", code: "touch edited" };
  const user = scriptedUser([accept, accept, edit, reply("Looks odd."), { action: "decline" }, accept]);

  const { requests } = await world.run(coderJob(commands(shell("touch a")), commands(shell("touch b"))), {
    user,
    review: "all",
  });

  expect(["a", "b", "edited"].filter(world.has)).toEqual(["edited"]);
  expect(lastTurn(requests[2])).toMatch(/The user edited the code[\s\S]*touch edited[\s\S]*Looks odd/);
  expect(lastTurn(requests[3])).toContain("did not allow");
});

test("an interrupt stops the snippet, leaves the innermost boss, and keeps the variables", async () => {
  const { cwd, env, has } = makeWorld();
  const model = scriptedModel({
    ...coderJob(),
    coder_commands: [
      commands(python("import time\nkept = 5\nopen('started', 'w')\ntime.sleep(600)")),
      commands(python("kept * 2")),
      commands(finish()),
    ],
    jarvis_commands: [commands(command("coder", { goal: "Double it.", plan: ["Double"] })), commands(answer())],
  });

  const running = run(jarvis, "Wait.", {
    model,
    cwd,
    env,
    review: "none",
    user: scriptedUser([reply("Double it instead.")]),
  });
  await vi.waitUntil(() => has("started"), 60_000);
  running.interrupt();

  expect((await running).status).toBe("done");
  expect(lastTurn(model.requests[2])).toContain("The user interrupted the work, and said: Double it instead.");
  expect(lastTurn(model.requests[4])).toContain("<data>\n10\n");
});

test("an interrupt stops a model call, and typed text reaches the controller at its next step", async () => {
  const { cwd, env } = makeWorld();
  const hang = () => {
    running.say("Mind the gap.");
    running.interrupt();
    return never();
  };
  const model = scriptedModel({ jarvis_plan: [plan(["Think"])], jarvis_commands: [hang, commands(answer())] });

  const running = run(jarvis, "Think.", { model, cwd, env, review: "none", user: scriptedUser([accept]) });

  expect((await running).status).toBe("done");
  expect(lastTurn(model.requests[2])).toContain("The user has just said: Mind the gap.");
  expect(memoryOf(model.requests[2])).toContain("- Mind the gap.");
});
