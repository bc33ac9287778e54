import { expect, test } from "vitest";
import { jarvis, run } from "../../src/index.ts";
import { scriptedModel } from "../../src/testing.ts";
import { cutOff, httpError } from "../support/model-server.ts";
import { coderJob, command, commands, lastTurn, memoryOf, plan, python, shell, textOf } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const counting = (count) => coderJob(...times(count, (n) => commands(python(`${n}`))));
const served = ({ cwd, env }, options = {}) => run(jarvis, "Do the job.", { cwd, env, ...options });

test("a step limit inside a sub-boss stops the whole run with exit 3", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(counting(10));

  const { exitCode, stdout, stderr } = await world.cli(["--yes", "--max-steps", "3", "Count"]);

  expect({ exitCode, stdout }).toEqual({ exitCode: 3, stdout: "" });
  expect(stderr).toMatch(/limit of 3 steps \(--max-steps\)[\s\S]*jarvis resume/);
  expect(requests.filter(({ name }) => name === "coder_commands")).toHaveLength(3);
});

test("a run overshoots its spending cap by at most one call", async () => {
  const world = makeWorld();
  await world.serve(counting(50));
  const totals = [];

  const onEvent = (event) => event.type === "model.finished" && totals.push(event.usage.cost);
  const { status, usage } = await served(world, { maxCost: 0.02, onEvent });

  expect(status).toBe("limit");
  expect(totals.at(-2)).toBeLessThan(0.02);
  expect(usage.cost).toBeGreaterThanOrEqual(0.02);
});

test("a model with no known price says so, and counts as its provider's dearest", async () => {
  const world = makeWorld();
  await world.serve(counting(50), "anthropic/claude-opus-9");
  const events = [];

  const { status, usage } = await served(world, { maxCost: 0.1, onEvent: (event) => events.push(event) });

  const notices = events.filter(({ type }) => type === "notice").map(({ message }) => message);
  const totals = events.filter(({ type }) => type === "model.finished").map(({ usage }) => usage.cost);
  expect(notices).toEqual([expect.stringMatching(/claude-opus-9 is not known, so it counts as claude-fable/)]);
  expect(status).toBe("limit");
  expect(usage.cost).toBeCloseTo((usage.input_tokens * 10 + usage.output_tokens * 50) / 1e6, 9);
  expect(totals.at(-2)).toBeLessThan(0.1);
});

test("an unusable reply goes back with the exact error, three times at most", async () => {
  const wrong = commands(command("coder", { goal: 5 }));

  const { status, requests } = await makeWorld().run({
    jarvis_plan: [plan(["Go"])],
    jarvis_commands: times(9, () => wrong),
  });

  expect(status).toBe("limit");
  expect(requests).toHaveLength(5);
  expect(textOf(requests[2].messages.at(-2))).toBe(JSON.stringify(wrong));
  expect(lastTurn(requests[2])).toContain("commands[0].args.goal: Invalid input: expected string, received number");
});

test("a reply cut off by the token limit never runs, even when what arrived is whole JSON", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(coderJob(cutOff(JSON.stringify(commands(shell("touch ran"))))));

  expect((await served(world)).status).toBe("done");
  expect(world.has("ran")).toBe(false);
  expect(lastTurn(requests[2])).toContain("cut off");
});

test.each([
  ["a failing command", () => commands(python("1/0"))],
  ["a successful one", () => commands(shell("pwd"))],
  ["a cycle", (n) => commands(shell(["pwd", "ls"][n % 2]))],
])("%s repeated for ever is reflected on three times, and then ends the run", async (_, repeated) => {
  const script = { ...coderJob(...times(60, repeated)), coder_plan: times(3, () => plan(["Try again"])) };

  const { status, summary, requests } = await makeWorld().run(script);

  const replans = requests.filter(({ response_format }) => response_format.json_schema.name === "coder_plan");
  expect(replans).toHaveLength(3);
  expect(lastTurn(replans[0])).toContain("You are in a loop");
  expect(status).toBe("failed");
  expect(summary).toContain("coder is stuck in a loop");
});

test("the same command with new results is not a loop", async () => {
  const { status } = await makeWorld().run(coderJob(...times(15, () => commands(shell("echo x >> log; wc -l log")))));

  expect(status).toBe("done");
});

test("after a 400 for length the memory shrinks, and the run goes on", async () => {
  const world = makeWorld();
  const script = coderJob(commands(python("print('word ' * 9000)")));
  const refuseLong = ({ bytes, name }) =>
    bytes > 16_000 ? httpError(400, "This model's maximum context length is 4096 tokens") : script[name].shift();
  const { requests } = await world.serve(refuseLong);

  expect((await served(world)).status).toBe("done");
  expect(requests.some(({ bytes }) => bytes > 16_000)).toBe(true);
});

test("a run with a long plan, many notes and much output fits a model of 8,192 tokens", async () => {
  const { cwd, env } = makeWorld();
  const note = (n) => command("remember", { note: `Fact ${n}: ${"detail ".repeat(30)}` });
  const script = coderJob(...times(40, (n) => commands(note(n), python(`v${n} = ${n}\nprint('row ${n} ' * 3000)`))));
  script.jarvis_plan[0].commands[0].args.plan = times(200, (n) => `Step number ${n} of a very long plan`);
  const model = { ...scriptedModel(script), contextTokens: 8192 };

  const { status } = await run(jarvis, "Do the job.", { model, cwd, env });

  expect(status).toBe("done");
  expect(Math.max(...model.requests.map((request) => Buffer.byteLength(JSON.stringify(request))))).toBeLessThan(
    6144 * 3,
  );
  expect(memoryOf(model.requests.at(-2))).toMatch(/Fact 0:[\s\S]*Fact 39:/);
});

test("a model with a small context gets the user's goal again, to begin and to answer", async () => {
  const reminded = async (contextTokens) => {
    const model = { ...scriptedModel(counting(1)), contextTokens };
    await makeWorld().run({}, { model, goal: "Count the sheep." });
    return model.requests.map((request) => lastTurn(request).includes("the user's goal:\nCount the sheep."));
  };

  expect(await reminded(8192)).toEqual([true, true, false, true]);
  expect(await reminded(32_000)).toEqual([false, false, false, false]);
});

test("a wider window shows more of the past", async () => {
  const { requests } = await makeWorld().run(counting(4), { window: 7 });

  expect(
    requests
      .at(-2)
      .messages.map(({ role }) => role)
      .join(" "),
  ).toBe(`system user${" assistant user".repeat(3)}`);
});
