import { appendFileSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { answer, command, commands, lastTurn, plan } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { makeWorld } from "../support/world.ts";
import { echo, goalOf, lines, numbered, resultsIn, statuses } from "./support.ts";

const BATCH = ["batch", "tasks.jsonl", "--out", "out.jsonl"];

async function batchOf(tasks, reply = echo) {
  const world = makeWorld();
  world.write("tasks.jsonl", lines(tasks));
  const { requests } = await world.serve(reply);
  return { world, requests, batch: (...flags) => world.cli([...BATCH, ...flags]) };
}

test("tasks go by priority, are given what they come after, and are skipped after a failure", async () => {
  const tasks = [
    { id: 1, goal: "Say last" },
    { id: "sum", goal: "Say sum", after: ["first"], priority: 2 },
    { id: "first", goal: "Say first", priority: 1 },
    { id: "bad", goal: "Fail", priority: 3 },
    { id: "child", goal: "Say child", after: ["bad", "first"] },
    { id: "grandchild", goal: "Say grandchild", after: ["child"] },
  ];
  const { world, requests, batch } = await batchOf(tasks);

  expect((await batch("--concurrency", "1", "--retries", "1")).exitCode).toBe(1);

  expect(requests.map((request) => goalOf(request).split("\n")[0])).toEqual([
    "Say first",
    "Say sum",
    "Fail",
    "Fail",
    "Say last",
  ]);
  expect(goalOf(requests[1])).toContain("first: SAY FIRST");
  expect(resultsIn(world)).toMatchObject([
    { id: "first", status: "done", summary: "SAY FIRST", result: "SAY FIRST", usage: { calls: 1 } },
    { id: "sum", status: "done" },
    { id: "bad", status: "failed", usage: { calls: 2 } },
    { id: "child", status: "skipped" },
    { id: "grandchild", status: "skipped", summary: expect.stringContaining('"bad"') },
    { id: 1, status: "done" },
  ]);

  tasks[3].goal = "Say mended";
  tasks[0].goal = "Say changed";
  world.write("tasks.jsonl", lines(tasks));
  appendFileSync(`${world.cwd}/out.jsonl`, '{"id": "half a li');
  expect((await batch()).exitCode).toBe(0);

  expect(requests).toHaveLength(9);
  expect(requests.map(goalOf).find((goal) => goal.startsWith("Say child"))).toMatch(/SAY MENDED[\s\S]*SAY FIRST/);
  expect(resultsIn(world).map(({ status }) => status)).toEqual(Array(6).fill("done"));
});

test("functions need no model, pass results on, and fill a CSV that a second run picks up", async () => {
  const world = makeWorld();
  await world.cli(["lib"]);
  world.write(
    `${world.home}/library/shout.py`,
    'def shout(path: str) -> str:\n    """Read."""\n    return open(path).read()\n',
  );
  world.write("a/first", "second");
  world.write("second", "=é");
  const call = (id, path, more) => ({ id, function: "shout", arguments: { path }, ...more });
  world.write(
    "t.jsonl",
    lines([call("a", "first", { cwd: "a" }), call("b", "{{a}}", { after: ["a"] }), call("c", "third")]),
  );

  const first = await world.cli(["batch", "t.jsonl", "--out", "out.csv"]);
  world.write("third", "3");
  world.write("second", "not read again");
  const second = await world.cli(["batch", "t.jsonl", "--out", "out.csv"]);

  expect(first.stderr).toMatch(/c failed: .*FileNotFoundError/);
  expect(second.exitCode, second.stderr).toBe(0);
  expect(world.read("out.csv")).toMatch(
    /^\ufeffid,status.*\na,done,.*\nb,done,"Called shout.","'=é",0,0,0,0,,.*\nc,done,.*\n$/,
  );
});

test("results too long for a goal reach the task whole, in a file", async () => {
  const long = "x".repeat(9000);
  let given: unknown;
  const { batch } = await batchOf(
    [
      { id: "a", goal: "Long" },
      { id: "b", goal: "Sum", after: ["a"] },
    ],
    (request) => {
      const file = goalOf(request).match(/are in (\S+),/)?.[1];
      if (file) given = JSON.parse(readFileSync(file, "utf8"));
      return plan(["Answer"], answer(long));
    },
  );

  expect((await batch()).exitCode).toBe(0);
  expect(given).toEqual([{ id: "a", summary: long, result: long }]);
});

test("one cap holds for all tasks and all runs of a batch, and a higher one goes on", async () => {
  const { world, requests, batch } = await batchOf([{ id: "loop", goal: "Loop" }, ...numbered(20)]);

  expect((await batch("--max-cost", "0.04", "--concurrency", "2")).exitCode).toBe(3);

  const spent = resultsIn(world).reduce((sum, { usage }) => sum + usage.cost, 0);
  const calls = requests.length;
  expect(spent).toBeGreaterThanOrEqual(0.04);
  expect(spent).toBeLessThan(0.04 + 2.2 * (spent / calls));
  expect(resultsIn(world)).toHaveLength(21);
  expect(statuses(world)).toMatchObject({ loop: "limit", t19: "limit" });
  expect((await batch("--max-cost", "0.04")).exitCode).toBe(3);
  expect(requests).toHaveLength(calls);
  await batch("--max-cost", "1", "--max-steps", "2");
  expect(resultsIn(world).filter(({ status }) => status === "done")).toHaveLength(20);
});

test("a batch stops early when most tasks fail, and next tries those that it had not", async () => {
  const { world, requests, batch } = await batchOf([...numbered(10, "Fail"), { id: "good", goal: "Say" }]);

  const { exitCode, stderr } = await batch("--concurrency", "1");

  expect([exitCode, requests.length, statuses(world).good]).toEqual([1, 10, "skipped"]);
  expect(stderr).toContain("most tasks were failing");
  await batch("--concurrency", "1");
  expect(statuses(world).good).toBe("done");
});

test("time limits end a task or the batch, and nothing waits for a person", async () => {
  const { world, batch } = await batchOf([{ id: "hang", goal: "Hang" }]);
  expect((await batch("--timeout", "0.3")).exitCode).toBe(1);
  expect(resultsIn(world)[0].summary).toContain("--timeout");
  expect((await batch("--max-time", "0.3")).exitCode).toBe(3);

  await world.serve({
    jarvis_plan: [plan(["Ask"], command("ask_user", { question: "Which?" }))],
    jarvis_commands: [(request) => commands(answer(lastTurn(request)))],
  });
  await batch();
  expect(resultsIn(world)[0].summary).toContain("Nobody can answer");
});

test("what is sure to fail, and an --out that holds something else, exit 2 with nothing spent or changed", async () => {
  const { world, requests, batch } = await batchOf([...numbered(1), { id: "x", goal: "Say", cwd: "nowhere" }]);

  expect(await batch()).toMatchObject({
    exitCode: 2,
    stderr: 'jarvis: tasks.jsonl, line 2: there is no folder "nowhere".',
  });
  world.write("tasks.jsonl", lines(numbered(1)));
  expect((await world.cli(["batch", "tasks.jsonl", "--out", "tasks.jsonl"])).exitCode).toBe(2);

  expect(world.read("tasks.jsonl")).toBe(lines(numbered(1)));
  expect([requests.length, world.has("out.jsonl")]).toEqual([0, false]);
});

describe.skipIf(lacks("tmux"))("at a terminal", () => {
  test("a bar shows progress, spend and ETA, a second batch is refused, and Ctrl+C cancels", async () => {
    const { world, batch } = await batchOf([...numbered(1), { id: "hang", goal: "Hang" }, { id: "last", goal: "Say" }]);
    const terminal = inTerminal(world, [...BATCH, "--concurrency", "1"]);

    await terminal.sees(/█+░+ 1\/3 · \$0\.00\d+ · ETA \d+s/);
    expect((await batch()).stderr).toContain("Another batch");
    terminal.press("C-c");

    await terminal.sees(/1 done, 2 interrupted[\s\S]*exit=130/);
    expect(statuses(world)).toEqual({ t0: "done", hang: "interrupted", last: "interrupted" });
  });
});
