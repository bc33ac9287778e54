import { expect, test, vi } from "vitest";
import { z } from "zod";
import { boss, branch, coder, extend, jarvis, resume, run } from "../../src/index.ts";
import { scriptedModel, scriptedUser } from "../../src/testing.ts";
import { coderJob, command, commands, finish, lastTurn, memoryOf, plan, python, textOf } from "../support/replies.ts";
import { anthropicProblem, openAiProblem } from "../support/strict-rules.ts";
import { makeWorld } from "../support/world.ts";

const tool = (run, more = {}) => branch({ name: "tool", description: "A tool.", args: z.object({}), run, ...more });
const bossWith = (branches, more = {}) => boss({ name: "b", role: "You test.", branches, ...more });
const calling = (args = {}) => ({
  b_plan: [plan(["Call it"], command("tool", args))],
  b_commands: [commands(finish())],
});

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree);
  },
});
const Shape = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("dot") }),
  z.object({ kind: z.literal("box"), side: z.number().optional() }),
]);

test.each([
  ["limits and formats", z.email().max(30), "a@b.example", "a@b.example"],
  ["a default", z.int().default(3), null, 3],
  ["a nullable", z.string().nullable(), null, null],
  ["a record", z.record(z.string(), z.number()), '{"a": 1}', { a: 1 }],
  ["a record sent as an object", z.record(z.string(), z.number()), { a: 1 }, { a: 1 }],
  ["a tuple", z.tuple([z.string(), z.number()]), '["a", 1]', ["a", 1]],
  ["a tagged union", Shape, { kind: "box", side: null }, { kind: "box" }],
  ["recursion", Tree, '{"name": "a", "children": []}', { name: "a", children: [] }],
  ["an intersection", z.object({ a: z.int() }).and(z.looseObject({})), '{"a": 1}', { a: 1 }],
  ["a date", z.date(), "2026-01-02T00:00:00Z", new Date("2026-01-02")],
  ["a big integer", z.bigint(), "12345678901234567890", 12345678901234567890n],
  ["a set", z.set(z.int()), "[1, 2]", new Set([1, 2])],
  ["a transform", z.string().transform((text) => text.length), "four", 4],
  ["mixed literals", z.literal(["a", 1]), "1", 1],
  ["anything", z.any(), '{"x": [null]}', { x: [null] }],
])(
  "arguments with %s go out in a schema that strict providers accept, and arrive typed",
  async (_, type, sent, received) => {
    const got = [];
    const capture = tool(({ value }) => got.push(value), { args: z.object({ value: type }) });

    const { requests } = await makeWorld().run(calling({ value: sent }), { boss: bossWith([capture]), sandbox: "off" });

    const { response_format } = requests[0];
    const base = { model: "m", messages: [{ role: "user", content: "x" }] };
    expect(openAiProblem({ ...base, response_format })).toBeUndefined();
    expect(
      anthropicProblem({ ...base, max_tokens: 1, output_config: { format: response_format.json_schema } }),
    ).toBeUndefined();
    expect(got).toEqual([received]);
  },
);

test("what the wire schema leaves out is still checked, and so is a typed result", async () => {
  const typed = bossWith([tool(() => "ok", { args: z.object({ n: z.int().max(5) }) })], {
    result: z.object({ total: z.number() }),
  });
  const script = {
    b_plan: [plan(["Call it"], command("tool", { n: 9 })), plan(["Finish"])],
    b_commands: [commands(finish("Wrong.", { total: "many" })), commands(finish("Right.", { total: 4 }))],
  };

  const { result, requests } = await makeWorld().run(script, { boss: typed });

  expect(textOf(requests[0].messages[0])).toContain("tool {n: integer (maximum 5)}");
  expect(lastTurn(requests[1])).toContain("args.n: Too big");
  expect(lastTurn(requests[3])).toContain("args.result.total");
  expect(result).toEqual({ total: 4 });
});

test("a clash of names, or a name that cannot work, fails at definition", () => {
  const same = tool(() => "");
  expect(() => bossWith([same, same])).toThrow('Boss "b" has two commands named "tool"');
  expect(() => bossWith([tool(() => "", { name: "finish" })])).toThrow('named "finish"');
  expect(() => extend(coder, [tool(() => "", { name: "run_code" })])).toThrow('named "run_code"');
  expect(() => boss({ name: "../up", role: "" })).toThrow("cannot name a boss");
  expect(() => bossWith([undefined])).toThrow("must each come from branch() or boss()");
});

test("a branch has progress, the user, the interpreter, the gateway and other bosses at hand", async () => {
  const helper = boss({ name: "helper", role: "You help.", result: z.number() });
  const everything = tool(async (_, { progress, user, interpreter, gateway, call }) => {
    progress("halfway");
    const name = await user.ask("Name?");
    const { output } = await interpreter.run("python", "6 * 7");
    const { content } = await gateway.chat({ messages: [{ role: "user", content: "Hi" }] });
    const { result } = await call(helper, "Count.", ["Count"]);
    return { name, output, content, result };
  });
  const script = { ...calling(), text: ["Hello"], helper_commands: [commands(finish("Counted.", 3))] };
  const user = scriptedUser([{ action: "reply", text: "Jarvis" }]);

  const { requests, events, usage } = await makeWorld().run(script, {
    boss: bossWith([everything]),
    user,
    review: "none",
  });

  expect(lastTurn(requests.at(-1))).toContain('{"name":"Jarvis","output":"42\\n","content":"Hello","result":3}');
  expect(events).toContainEqual(expect.objectContaining({ type: "progress", message: "halfway" }));
  expect(usage.calls).toBe(4);
});

test("what a branch throws goes to the model as a failure", async () => {
  const failing = tool(() => Promise.reject(new Error("The warehouse is shut.")));

  const { requests } = await makeWorld().run(calling(), { boss: bossWith([failing]) });

  expect(lastTurn(requests[1])).toMatch(/tool: failed[\s\S]*The warehouse is shut/);
});

test("a resumed branch gets its recorded steps back, even if it swallowed the limit", async () => {
  const { cwd, env } = makeWorld();
  let orders = 0;
  const ordering = tool(
    async (_, { step, gateway }) => {
      const order = await step("order", () => ++orders);
      const reply = await gateway
        .chat({ messages: [{ role: "user", content: "Hi" }] })
        .catch(() => ({ content: "swallowed" }));
      return `order ${order}: ${reply.content}`;
    },
    { resumable: true },
  );
  const script = scriptedModel({ ...calling(), text: ["confirmed"] });
  const model = { id: "priced", chat: async (request) => ({ ...(await script.chat(request)), cost: 1 }) };

  const first = run(bossWith([ordering]), "Order.", { model, cwd, env, maxCost: 1 });
  expect((await first).status).toBe("limit");
  await expect(resume(bossWith([]), first.id, { model, env })).rejects.toThrow("b no longer has tool");
  const second = await resume(bossWith([ordering]), first.id, { model, env, maxCost: 9 });

  expect([second.status, second.usage.cost, orders]).toEqual(["done", 3, 1]);
  expect(lastTurn(script.requests.at(-1))).toContain("order 1: confirmed");
});

test("notes and answers from inside a finished branch outlive a resume", async () => {
  const { cwd, env } = makeWorld();
  const helper = boss({ name: "helper", role: "You help." });
  const asking = tool(async (_, { user, call }) => {
    await user.ask("Colour?");
    await call(helper, "Look.", ["Look"]);
  });
  const model = scriptedModel({
    ...calling(),
    helper_commands: [commands(command("remember", { note: "Shut on Mondays." }), finish())],
    b_commands: [commands(command("recall", { query: "x" })), commands(finish())],
  });
  const user = scriptedUser([{ action: "reply", text: "Teal" }]);
  const first = run(bossWith([asking]), "Go.", { model, cwd, env, user, review: "none", maxSteps: 2 });
  expect((await first).status).toBe("limit");

  await resume(bossWith([asking]), first.id, { model, env, maxSteps: 9 });

  model.assertDone();
  const [before, after] = model.requests.slice(-2).map((request) => memoryOf(request).match(/Teal|Mondays/g));
  expect(before).toEqual(["Teal", "Mondays"]);
  expect(after).toEqual(before);
});

test("a boss can have its own prompt, model and memory files", async () => {
  const world = makeWorld();
  world.write("rules.md", "Never order on Fridays.");
  const model = scriptedModel({ b_plan: [plan(["Finish"], finish())] });
  const systemPrompt = "{{role}} Use:{{#each commands}} {{name}}{{/each}}";

  await run(bossWith([], { model, systemPrompt, memoryFiles: ["rules.md"] }), "Go.", {
    cwd: world.cwd,
    env: world.env,
  });

  expect(textOf(model.requests[0].messages[0])).toBe(
    "You test. Use: update_plan re_plan ask_user remember recall give_up finish",
  );
  expect(memoryOf(model.requests[0])).toContain("# rules.md\nNever order on Fridays.");
});

test("a missing memory file is warned of once, and a wrong variable in a prompt is wrong usage", async () => {
  const world = makeWorld();
  const script = { b_plan: [plan(["Finish"])], b_commands: [commands(finish())] };

  const { events } = await world.run(script, { boss: bossWith([], { memoryFiles: ["rules.md"] }), sandbox: "off" });
  const misspelt = world.run({}, { boss: bossWith([], { systemPrompt: "{{roll}}" }) });

  expect(events.filter(({ type }) => type === "warning")).toMatchObject([
    { message: expect.stringContaining(`${world.cwd}/rules.md`) },
  ]);
  await expect(misspelt).rejects.toMatchObject({
    name: "UsageError",
    message: expect.stringMatching(/of b: "roll" not defined.*may use name, role/),
  });
});

test("a user that answers in the wrong shape has not agreed to anything", async () => {
  const world = makeWorld();
  const run = vi.fn();

  const running = world.run(
    { b_plan: [plan(["Use it"], command("tool"))] },
    { boss: bossWith([tool(run)]), user: { ask: async () => "no" } },
  );

  await expect(running).rejects.toThrow('user.ask gave "no"');
  expect(run).not.toHaveBeenCalled();
});

test("the built-in bosses can be extended at any depth, and the originals stay as they were", async () => {
  const extended = extend(jarvis, [extend(coder, [tool(() => "from the tool")])]);
  const world = makeWorld();

  const { requests } = await world.run(coderJob(commands(command("tool"))), { boss: extended });
  const original = await world.run(coderJob(commands(command("tool"))));

  expect(lastTurn(requests[2])).toContain("from the tool");
  expect(lastTurn(original.requests[2])).toContain('There is no command "tool"');
});

test("two runs in one process share nothing, and each iterates over its own events", async () => {
  const { cwd, env } = makeWorld();
  const start = async (name) => {
    const note = command("remember", { note: `note of ${name}` });
    const model = scriptedModel(coderJob(commands(note, python(`variable_of_${name} = 1`))));
    const running = run(jarvis, "Go.", { model, cwd, env });
    const events = [];
    for await (const event of running) events.push(event);
    expect(new Set(events.map(({ run }) => run))).toEqual(new Set([running.id]));
    expect([events[0].type, events.at(-1).type]).toEqual(["run.started", "run.finished"]);
    return memoryOf(model.requests[2]);
  };

  const [left, right] = await Promise.all([start("left"), start("right")]);

  expect(left.match(/(note of |variable_of_)\w+/g)).toEqual(["note of left", "variable_of_left"]);
  expect(right.match(/(note of |variable_of_)\w+/g)).toEqual(["note of right", "variable_of_right"]);
});

test("the scripted model and user fail on what they did not expect", async () => {
  const world = makeWorld();

  await expect(world.run({ b_plan: [plan(["Go"])] }, { boss: bossWith([]) })).rejects.toThrow(
    'no reply left for "b_commands"',
  );
  await expect(world.run(coderJob(), { user: scriptedUser([]) })).rejects.toThrow('kind "plan"');
  expect(() => scriptedModel(coderJob()).assertDone()).toThrow("jarvis_plan");
});
