import { readdirSync } from "node:fs";
import { setImmediate as tick } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { boss, extend, jarvis, resume, run } from "../../src/index.ts";
import { lacks } from "../support/needs.ts";
import { answer, command, commands, finish, lastTurn, memoryOf, plan, python, textOf } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { makeWorld } from "../support/world.ts";

const NAMES = ["ash", "elm", "oak"];
const fork = plan(
  ["Fork"],
  command("parallel", { tasks: NAMES.map((name) => ({ goal: `Do ${name}.`, plan: ["Go"] })) }),
);

/** Jarvis forks, then answers with what it was told. `child` gets a name, and how many replies it has had. */
function forking(child) {
  const turns = {};
  return (request) => {
    const schema = request.response_format.json_schema.name;
    if (schema === "jarvis_plan") return fork;
    if (schema === "jarvis_commands") return commands(answer(lastTurn(request)));
    const name = memoryOf(request).match(/Do (\w+)\./)[1];
    turns[name] = (turns[name] ?? -1) + 1;
    return child(name, turns[name], request);
  };
}

const costing = (cost, reply) => ({
  id: "scripted",
  async chat(request) {
    const content = JSON.stringify(await reply(request));
    return {
      model: "scripted",
      content,
      finish_reason: "stop",
      usage: { prompt_tokens: 1, completion_tokens: 1 },
      cost,
    };
  },
});

test("children run at once, each with its own variables and files, and one's failure loses nothing", async () => {
  const world = makeWorld();
  const meet = (name) =>
    `import os, time\nmine = "${name}"\nopen(mine, "w").close()\nwhile len(os.listdir()) < 3: time.sleep(0.01)`;
  const reply = forking((name, turn, request) => {
    if (turn === 0) return commands(python(meet(name)), python("print(mine.upper())"));
    return commands(
      name === "elm" ? command("give_up", { reason: "Rot." }) : finish(lastTurn(request).match(/ASH|OAK/)[0]),
    );
  });

  const { summary, usage } = await world.run({}, { model: costing(0, reply) });

  expect(summary).toMatch(/1, done: Do ash.\nASH\n\nTask 2, failed: Do elm.\nRot.\n\nTask 3, done: Do oak.\nOAK/);
  expect(usage.calls).toBe(8);
  expect(readdirSync(world.runFile("memory_files"))).toEqual(
    expect.arrayContaining(["plan_coder_1.md", "plan_coder_3.md", "logs_coder_2.md"]),
  );
});

test("a coder that takes the place of Jarvis's own does the parallel work too", async () => {
  const own = extend(jarvis, [boss({ name: "coder", role: "You only think." })]);
  const reply = forking((_, __, { messages }) => commands(finish(textOf(messages[0]).split("\n").at(-1))));

  const { summary } = await makeWorld().run({}, { boss: own, model: costing(0, reply) });

  expect(summary.match(/You only think/g)).toHaveLength(3);
});

test("questions come one at a time, and each answer goes to its asker", async () => {
  let open = 0;
  const user = {
    async ask({ text }) {
      expect(++open).toBe(1);
      await new Promise((resolve) => setTimeout(resolve, 100));
      open -= 1;
      return { action: "reply", text: `for-${text}` };
    },
  };
  const reply = forking((name, turn, request) =>
    commands(turn ? finish(lastTurn(request).match(/for-\w+/)[0]) : command("ask_user", { question: name })),
  );

  const { summary } = await makeWorld().run({}, { model: costing(0, reply), user, review: "none" });

  expect(summary).toMatch(/ash.\nfor-ash[\s\S]*elm.\nfor-elm[\s\S]*oak.\nfor-oak/);
});

test.each([
  { maxCost: 1.05, calls: 11 },
  { maxSteps: 7, calls: 8 },
])("children overshoot the run's limits no more than one boss would: %o", async ({ calls, ...limits }) => {
  const reply = forking(async (name, turn) => {
    await new Promise((resolve) => setTimeout(resolve, 50));
    return commands(command("remember", { note: `${name} ${turn}` }));
  });

  const result = await makeWorld().run({}, { model: costing(0.1, reply), ...limits });

  expect(result).toMatchObject({ status: "limit", usage: { calls } });
});

test("a run resumes whatever order its children ended in, and repeats nothing", async () => {
  const { cwd, env, read } = makeWorld();
  const mark = (name) => python(`print("${name}", file=open("marks", "a"))`);
  const stop = new AbortController();
  const ended = [];
  let isWaiting = false;
  const first = forking(async (name, turn) => {
    if (turn === 0) return commands(mark(name));
    isWaiting ||= name === "elm";
    while (ended.length < { oak: 0, ash: 1, elm: 2 }[name] || !isWaiting) await tick();
    if (name === "elm") stop.abort();
    return name === "elm" ? new Promise(() => {}) : commands(finish(`First ${name}.`));
  });
  const onEvent = (event) => event.type === "boss.finished" && ended.push(event.summary);
  const running = run(jarvis, "Fork.", { cwd, env, model: costing(0, first), signal: stop.signal, onEvent });
  expect((await running).status).toBe("interrupted");

  const second = forking((name) => commands(finish(`Second ${name}.`)));
  const { summary } = await resume(jarvis, running.id, { cwd, env, model: costing(0, second) });

  expect(ended).toEqual(["First oak.", "First ash."]);
  expect(summary).toMatch(/First ash[\s\S]*Second elm[\s\S]*First oak/);
  expect(read("marks").trim().split("\n").sort()).toEqual(NAMES);
});

describe.skipIf(lacks("tmux"))("at a terminal", () => {
  test("children stand side by side, and one Ctrl+C reaches them all with one question", async () => {
    const world = makeWorld();
    await world.serve(forking((name) => commands(python(`import time\nprint("${name}".upper())\ntime.sleep(600)`))));
    const terminal = inTerminal(world, ["--review", "none", "Fork"]);

    await terminal.sees(/\[1\] 0\/1 Do ash\. +\[2\] 0\/1 Do elm\. +\[3\][\s\S]*ASH +ELM +OAK/);
    terminal.press("C-c");
    await terminal.sees(/(✗ \[\d\] Python[\s\S]*){3}done instead\?/);
    await terminal.type("leave it");

    await terminal.sees(/Task 3, interrupted[\s\S]*said: leave it[\s\S]*exit=0/);
  });
});
