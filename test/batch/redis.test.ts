import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test } from "vitest";
import { API_KEY, httpError } from "../support/model-server.ts";
import { lacks } from "../support/needs.ts";
import { answer, command, commands, finish, plan } from "../support/replies.ts";
import { redisServer } from "../support/services.ts";
import { makeWorld } from "../support/world.ts";
import { echo, goalOf, lines, numbered, resultsIn, statuses } from "./support.ts";

const until = (condition) => expect.poll(condition, { timeout: 60_000, interval: 20 }).toBeTruthy();

/** The batch has no key, and each worker has a home and a folder of its own. */
async function cluster(tasks, reply, ...redisFlags) {
  const redis = await redisServer(...redisFlags);
  const [world, keyed] = [makeWorld(), makeWorld()];
  const { requests } = await keyed.serve(reply);
  world.write("tasks.jsonl", lines(tasks));
  return {
    ...{ world, redis, requests },
    batch: (...flags) => world.cli(["batch", "tasks.jsonl", "--out", "out.jsonl", "--redis", redis.url, ...flags]),
    worker(...flags) {
      const own = makeWorld();
      return own.cli(["worker", "--redis", redis.url, "--stall-timeout", "2", ...flags], {
        env: { ...keyed.env, ...own.env },
      });
    },
  };
}

/** Holds every reply after the first few, until `open` is called. */
function gate(passing) {
  let open: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  let seen = 0;
  const reply = async (request) => {
    if (++seen > passing) await opened;
    return echo(request);
  };
  return { open, reply };
}

function expectEachOnce(world, tasks) {
  const results = resultsIn(world).map(({ id, status, result }) => [id, status, result.split("\n")[0]]);
  expect(results.sort()).toEqual(tasks.map(({ id, goal }) => [id, "done", goal.toUpperCase()]).sort());
}

describe.skipIf(lacks("redis"))("on Redis", () => {
  const tasks = [...numbered(9), { id: "end", goal: "Say end", after: ["t3", "t8"] }];

  test("a worker is killed in mid-batch, and every task is reported once", async () => {
    const { open, reply } = gate(3);
    const { world, requests, batch, worker } = await cluster(tasks, reply);
    const [running, doomed] = [batch(), worker("--concurrency", "2")];
    await until(() => requests.length === 5);

    doomed.kill("SIGKILL");
    await doomed;
    open();
    const survivor = worker();

    expect((await running).exitCode).toBe(0);
    expectEachOnce(world, tasks);
    expect(requests).toHaveLength(12);
    expect(requests.map(goalOf).join()).toMatch(/t3: SAY T3[\s\S]*t8: SAY T8/);
    survivor.kill("SIGTERM");
    expect((await survivor).exitCode).toBe(0);
  });

  test.each([
    ["keeps", ["--appendonly", "yes", "--appendfsync", "always"]],
    ["loses", []],
  ])("Redis restarts in mid-batch and %s its data, and every task is reported once", async (_, flags) => {
    const { open, reply } = gate(3);
    const { world, redis, requests, batch, worker } = await cluster(tasks, reply, ...flags);
    const running = batch();
    worker("--concurrency", "2");
    await until(() => requests.length === 5 && resultsIn(world).length === 3);

    await redis.stop();
    open();
    await redis.start();

    expect((await running).exitCode).toBe(0);
    expectEachOnce(world, tasks);
  });

  test("a batch that was killed collects what workers did meanwhile, and Redis never holds a key", async () => {
    const { open, reply } = gate(2);
    const { world, redis, requests, batch, worker } = await cluster(tasks, reply);
    const doomed = batch();
    worker();
    await until(() => resultsIn(world).length === 2);
    doomed.kill("SIGKILL");
    await doomed;
    open();
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    await until(async () => requests.length === 9 && (await client.llen("bull:jarvis:active")) === 0);
    const jobs = await Promise.all((await client.keys("bull:jarvis:t*")).map((key) => client.hgetall(key)));
    expect(JSON.stringify(jobs)).toContain("SAY T8");
    expect(JSON.stringify(jobs)).not.toContain(API_KEY);

    expect((await batch()).exitCode).toBe(0);

    expectEachOnce(world, tasks);
    expect(requests).toHaveLength(10);
  });

  test("priorities, retries, the cap and cancelling hold across processes", async () => {
    const list = [
      { id: "loop", goal: "Loop" },
      { id: "late", goal: "Say" },
      { id: "bad", goal: "Fail", priority: 1 },
    ];
    const { world, requests, batch, worker } = await cluster(list, echo);
    worker("--concurrency", "1");

    expect((await batch("--max-cost", "0.02")).exitCode).toBe(3);
    expect(goalOf(requests[0])).toBe("Fail");
    expect(statuses(world)).toEqual({ bad: "failed", loop: "limit", late: "limit" });
    const spent = resultsIn(world).reduce((sum, { usage }) => sum + usage.cost, 0);
    expect(spent).toBeLessThan(0.02 + 1.2 * (spent / requests.length));

    world.write(
      "tasks.jsonl",
      lines([
        { id: "worse", goal: "Fail" },
        { id: "skip", goal: "Say", after: ["worse"] },
      ]),
    );
    await batch("--retries", "1");
    expect(resultsIn(world).slice(-2)).toMatchObject([
      { status: "failed", usage: { calls: 2 } },
      { status: "skipped" },
    ]);

    world.write("tasks.jsonl", lines(numbered(3, "Hang")));
    const before = requests.length;
    const running = batch();
    await until(() => requests.length > before);
    running.kill("SIGINT");
    expect((await running).exitCode).toBe(130);
    expect(statuses(world)).toMatchObject({ t0: "interrupted", t1: "interrupted", t2: "interrupted" });
    world.write("tasks.jsonl", lines(numbered(3)));
    expect((await batch()).exitCode).toBe(0);
    expect(requests).toHaveLength(before + 4);
  });

  test("workers share the config's rate limit", async () => {
    const { world, redis, requests, batch, worker } = await cluster(numbered(4, "Hang"), echo);
    const params = "{ model: openai/gpt-5.4, rpm: 3 }";
    const config = world.write("config.yaml", `model_list: [{ model_name: slow, litellm_params: ${params} }]`);
    for (const _ of [1, 2]) worker("--concurrency", "2", "--config", config);
    const running = batch("--model", "slow");
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());

    await until(async () => requests.length >= 3 && (await client.llen("bull:jarvis:active")) === 4);
    running.kill("SIGINT");
    await running;

    expect(requests).toHaveLength(3);
    expect(resultsIn(world).filter(({ run }) => run)).toHaveLength(4);
  });

  test("a deployment that one worker has put on cooldown is left alone by the next", async () => {
    const reply = (request) => (request.model === "gpt-4.1" ? httpError(429, "Slow down") : echo(request));
    const { world, requests, batch, worker } = await cluster(numbered(1), reply);
    const model_list = [
      { model_name: "pair", litellm_params: { model: "openai/gpt-4.1", weight: 1 } },
      { model_name: "pair", litellm_params: { model: "openai/gpt-5.4", weight: 0 } },
    ];
    const config = world.write("config.yaml", JSON.stringify({ model_list, router_settings: { cooldown_time: 600 } }));

    for (const count of [1, 2]) {
      world.write("tasks.jsonl", lines(numbered(count)));
      const onlyWorker = worker("--config", config);
      expect((await batch("--model", "pair")).exitCode).toBe(0);
      onlyWorker.kill("SIGTERM");
      await onlyWorker;
    }

    expect(requests.map(({ model }) => model)).toEqual(["gpt-4.1", "gpt-5.4", "gpt-5.4"]);
  });

  test("a function saved on one worker comes home, and reaches another", async () => {
    const code = 'def seven() -> int:\n    """Return seven."""\n    return 7\n';
    const tests = "from library import seven\n\ndef test_it():\n    assert seven() == 7\n";
    const extend = command("extend_library", { goal: "Write seven.", plan: ["Write it"] });
    const { world, batch, worker } = await cluster([{ id: "learn", goal: "Keep seven" }], {
      jarvis_plan: [plan(["Keep it"], command("coder", { goal: "Keep it.", plan: ["Keep it"] }))],
      coder_commands: [commands(extend, finish())],
      extend_library_commands: [
        commands(command("write_code", { code, tests }), command("save_code", { name: "seven" }), finish()),
      ],
      jarvis_commands: [commands(answer())],
    });
    const first = worker();
    expect((await batch()).exitCode).toBe(0);
    first.kill("SIGTERM");
    await first;

    world.write("tasks.jsonl", lines([{ id: "use", function: "seven" }]));
    worker();
    await batch();

    expect(resultsIn(world).at(-1)).toMatchObject({ id: "use", result: 7, usage: { calls: 0, cost: 0 } });
    expect(world.read(`${world.home}/library/test_seven.py`)).toContain("seven() == 7");
  });

  test("a Redis that is not there exits 2, without its password", async () => {
    const { world, redis } = await cluster(tasks, echo);
    await redis.stop();

    const { exitCode, stderr } = await world.cli(["worker", "--redis", redis.url.replace("//", "//:hunter2@")]);

    expect([exitCode, stderr.includes("cannot use the Redis"), stderr.includes("hunter2")]).toEqual([2, true, false]);
  });
});
