import { describe, expect, onTestFinished, test, vi } from "vitest";
import { chunk, deployment, events, fails, gate, gatewayFor, HI, json, says, upstream } from "./support/upstream.ts";

/** One server for all the deployments, each of which answers with its own name unless `answers` says otherwise. */
async function routed(list, router_settings = {}, answers = {}, more = {}, options = {}) {
  const server = await upstream(
    (request, count) => answers[request.body.model]?.(request, count) ?? request.body.model,
  );
  const model_list = list.map(([group, name, params, info]) =>
    deployment(group, server, { model: `openai/${name}`, ...params }, info),
  );
  const gateway = await gatewayFor({ model_list, router_settings, ...more }, options);
  const askMany = async (name, count) => {
    const replies = [];
    while (replies.length < count) replies.push(await gateway.ask(name));
    return replies;
  };
  return { ...gateway, askMany, requests: server.requests, tried: () => server.requests.map(({ body }) => body.model) };
}

/** Moves the clock that limits and cooldowns read. Timers go on as usual. */
function clock() {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}

const PAIR = [
  ["g", "a"],
  ["g", "b"],
];
const A_FIRST = [
  ["g", "a", { weight: 1 }],
  ["g", "b", { weight: 0 }],
];
const TWO_GROUPS = [
  ["g", "a"],
  ["h", "b"],
];
const TO_H = { fallbacks: [{ g: ["h"] }] };
const until = (look) => expect.poll(look, { timeout: 30_000 });

describe("names", () => {
  test("aliases, wildcards and ids all lead to deployments", async () => {
    const list = [
      ["g", "a"],
      ["g", "b", {}, { id: "second" }],
      ["team/*", "*"],
      ["team/x*", "special-*"],
    ];
    const { ask, askMany } = await routed(list, {
      model_group_alias: { nick: "team/one", secret: { model: "second", hidden: true } },
    });

    expect([await ask("nick"), await ask("secret"), await ask("team/x1")]).toEqual(["one", "b", "special-1"]);
    expect(await askMany("second", 5)).toEqual(Array(5).fill("b"));
    await expect(ask("nock")).rejects.toThrow(/unknown model.*Did you mean nick/);
  });

  test("a deployment that cannot work matters only when it is called", async () => {
    const { askMany, ask } = await routed([
      ["g", "a", { api_key: "os.environ/UNSET" }],
      ["g", "b"],
      ["bad", "c", { model: "antropic/c" }],
    ]);

    expect(await askMany("g", 4)).toEqual(["b", "b", "b", "b"]);
    await expect(ask("bad")).rejects.toMatchObject({
      kind: "config",
      message: expect.stringContaining("Did you mean anthropic?"),
    });
  });
});

describe("strategies", () => {
  test("simple-shuffle follows the weights", async () => {
    const { askMany } = await routed([
      ["g", "a", { weight: 3 }],
      ["g", "b", { weight: 1 }],
    ]);
    const random = vi.spyOn(Math, "random");
    onTestFinished(() => random.mockRestore());
    const picks = [];

    for (const point of [0, 0.74, 0.76, 0.99]) {
      random.mockReturnValue(point);
      picks.push(...(await askMany("g", 1)));
    }

    expect(picks).toEqual(["a", "a", "b", "b"]);
  });

  test("least-busy avoids a deployment with a call in hand", async () => {
    const held = gate();
    const { ask, askMany, tried } = await routed(A_FIRST, { routing_strategy: "least-busy" }, { a: () => held });
    const first = ask("g");
    await until(tried).toEqual(["a"]);

    expect(await askMany("g", 3)).toEqual(["b", "b", "b"]);
    held.open("a");
    await first;
  });

  test("usage-based evens out the tokens", async () => {
    clock();
    const { askMany } = await routed(A_FIRST, { routing_strategy: "usage-based-routing-v2" });

    expect(await askMany("g", 4)).toEqual(["a", "b", "a", "b"]);
  });

  test("latency-based measures each, then keeps to the faster", async () => {
    let now = 0;
    const timer = vi.spyOn(performance, "now").mockImplementation(() => now);
    onTestFinished(() => timer.mockRestore());
    const taking = (ms) => () => {
      now += ms;
    };
    const { askMany } = await routed(
      A_FIRST,
      { routing_strategy: "latency-based-routing" },
      { a: taking(900), b: taking(100) },
    );

    expect(await askMany("g", 4)).toEqual(["a", "b", "b", "b"]);
  });

  test("cost-based takes the cheapest", async () => {
    const list = [
      ["g", "unknown"],
      ["g", "gpt-5.4"],
      ["g", "gpt-5-nano"],
    ];

    expect(await (await routed(list, { routing_strategy: "cost-based-routing" })).askMany("g", 3)).toEqual(
      Array(3).fill("gpt-5-nano"),
    );
  });

  test("a later order is used only when the earlier has failed", async () => {
    const { askMany } = await routed(
      [
        ["g", "b", { order: 2 }],
        ["g", "a", { order: 1 }],
      ],
      { num_retries: 0 },
      { a: (_, count) => (count === 2 ? fails(500) : "a") },
    );

    expect(await askMany("g", 3)).toEqual(["a", "b", "a"]);
  });
});

describe("limits", () => {
  test.each([{ rpm: 2 }, { tpm: 30 }])("%j sends the rest elsewhere until the minute is over", async (limit) => {
    const pass = clock();
    const { askMany } = await routed(
      [
        ["g", "a", limit],
        ["h", "b"],
      ],
      TO_H,
    );

    expect(await askMany("g", 3)).toEqual(["a", "a", "b"]);
    pass(61);
    expect(await askMany("g", 1)).toEqual(["a"]);
  });

  test("with nowhere else to go, a burst waits for the next minute", async () => {
    const pass = clock();
    const { ask, tried } = await routed([["g", "a", { rpm: 2 }]]);
    const done = [];

    const burst = [1, 2, 3].map(async () => done.push(await ask("g")));
    await until(() => done.length).toBe(2);
    expect(tried()).toHaveLength(2);
    pass(61);

    await Promise.all(burst);
    expect(tried()).toHaveLength(3);
  });

  test("queued calls go by priority, and one that is aborted leaves the queue", async () => {
    const held = gate();
    const { chat, requests } = await routed([["g", "a", { max_parallel_requests: 1 }]], {}, { a: () => held });
    const send = (content, options) => chat({ model: "g", messages: [{ role: "user", content }] }, options);
    const calls = [send("first")];
    await until(() => requests.length).toBe(1);
    const controller = new AbortController();

    calls.push(send("low", { priority: 9 }), send("high", { priority: 1 }));
    const aborted = send("gone", { signal: controller.signal });
    controller.abort(new Error("Gone"));
    await expect(aborted).rejects.toThrow("Gone");
    held.open("a");
    await Promise.all(calls);

    expect(requests.map(({ body }) => body.messages[0].content)).toEqual(["first", "high", "low"]);
  });

  test("pre-call checks skip a deployment whose context is too small", async () => {
    const { askMany } = await routed(
      [
        ["g", "a", {}, { max_input_tokens: 2 }],
        ["g", "b"],
      ],
      { enable_pre_call_checks: true },
    );

    expect(await askMany("g", 4)).toEqual(["b", "b", "b", "b"]);
  });
});

describe("retries", () => {
  test.each([
    [fails(500), {}, 3],
    [fails(429), { num_retries: 4 }, 5],
    [fails(400), {}, 1],
    [fails(401), {}, 1],
    [fails(429, "No", { "retry-after": "120" }), {}, 1],
    [fails(400), { retry_policy: { BadRequestErrorRetries: 1 } }, 2],
    [fails(503), { retry_policy: { InternalServerErrorRetries: 5, ServiceUnavailableErrorRetries: 0 } }, 1],
    [fails(500), { retry_policy: { DefaultRetries: 1 }, model_group_retry_policy: { g: { DefaultRetries: 3 } } }, 4],
    [
      json({ error: { type: "insufficient_quota" } }, 429),
      { retry_policy: { RateLimitErrorRetries: 5, DefaultRetries: 5 } },
      1,
    ],
  ])("the error and the policy settle how many requests there are: case %#", async (answer, settings, count) => {
    const { ask, tried } = await routed([["g", "a"]], settings, { a: () => answer });

    await expect(ask("g")).rejects.toMatchObject({ name: "GatewayError" });
    expect(tried()).toHaveLength(count);
  });

  test("the wait is Retry-After, else a backoff, and nothing when another deployment is untried", async () => {
    const firstWait = async (list, answer) => {
      const controller = new AbortController();
      const { ask } = await routed(list, {}, { a: () => answer });
      return ask("g", { signal: controller.signal, onRetry: ({ waitMs }) => controller.abort(waitMs) }).catch(
        (waitMs) => waitMs,
      );
    };

    expect(await firstWait([["g", "a"]], fails(429, "No", { "retry-after": "30" }))).toBe(30_000);
    expect(await firstWait([["g", "a"]], fails(500, "No", {}))).toSatisfy((ms) => ms >= 375 && ms <= 500);
    expect(await firstWait(A_FIRST, fails(429, "No", { "retry-after": "30" }))).toBe(0);
  });

  test("a caller that has seen text and cannot discard it is not given a second reply", async () => {
    const { ask, tried } = await routed(A_FIRST, {}, { a: () => events(chunk({ content: "Half" })) });

    await expect(ask("g", { onDelta() {} })).rejects.toMatchObject({ kind: "connection" });
    expect(await ask("g", { onDelta() {}, onRetry() {} })).toBe("b");
    expect(tried()).toEqual(["a", "a", "b"]);
  });

  test("with one deployment dead and one flaky, no call is lost", async () => {
    const { ask } = await routed(
      [...PAIR, ["g", "c"]],
      {},
      { a: () => (response) => response.destroy(), b: (_, count) => (count % 3 ? "b" : fails(500)) },
    );

    expect(await Promise.all(Array.from({ length: 60 }, () => ask("g")))).toHaveLength(60);
  });
});

describe("cooldowns", () => {
  test.each([
    [429, {}, 1],
    [401, {}, 1],
    [500, {}, 5],
    [500, { allowed_fails: 0 }, 1],
    [500, { allowed_fails: 3 }, 4],
    [429, { allowed_fails_policy: { RateLimitErrorAllowedFails: 1 } }, 2],
    [429, { disable_cooldowns: true }, 7],
    [429, { cooldown_time: 0 }, 7],
  ])("after %i with %j, it is tried %i times in 7 calls, and again later", async (status, settings, count) => {
    const pass = clock();
    const { askMany, tried } = await routed(A_FIRST, settings, { a: () => fails(status) });
    const triedA = () => tried().filter((name) => name === "a").length;

    await askMany("g", 7);
    expect(triedA()).toBe(count);
    pass(6);
    await askMany("g", 1);
    expect(triedA()).toBe(count + 1);
  });

  test.each([
    [1, 2],
    [2, 1],
  ])("of two overlapping cooldowns the later end wins", async (hinted, plain) => {
    const pass = clock();
    const gates = { 1: gate(), 2: gate() };
    const { ask, tried } = await routed(A_FIRST, { cooldown_time: 30 }, { a: (_, count) => gates[count] });
    const calls = [ask("g"), ask("g")];
    await until(tried).toEqual(["a", "a"]);
    const answers = { [hinted]: fails(429, "No", { "retry-after": "1" }), [plain]: fails(429, "No", {}) };

    gates[1].open(answers[1]);
    await Promise.race(calls);
    gates[2].open(answers[2]);
    await Promise.all(calls);
    pass(10);

    expect(await ask("g")).toBe("b");
  });

  test("a cooling deployment is tried when nothing else is left, even after its fallback", async () => {
    clock();
    const answers = {
      a: (_, count) => (count === 1 ? fails(500) : "a"),
      b: (_, count) => (count === 2 ? "b" : fails(500)),
    };
    const { askMany, tried } = await routed(TWO_GROUPS, { ...TO_H, allowed_fails: 0, num_retries: 0 }, answers);

    expect(await askMany("g", 2)).toEqual(["b", "a"]);
    expect(tried()).toEqual(["a", "b", "b", "a"]);
  });

  test("but not before the pause that its provider asked for is over", async () => {
    const pass = clock();
    const answers = { a: (_, count) => (count === 1 ? fails(429, "No", { "retry-after": "20" }) : `${Date.now()}`) };
    const { ask } = await routed([["g", "a"]], { allowed_fails: 0, num_retries: 0 }, answers);
    const start = Date.now();
    await expect(ask("g")).rejects.toThrow("429");
    const attemptsAt = [];

    const waiting = ask("g", { onAttempt: () => attemptsAt.push(Date.now() - start) });
    await new Promise(setImmediate);
    pass(21);
    await waiting;

    expect(attemptsAt).toEqual([21_000]);
  });
});

describe("fallbacks", () => {
  const LISTS = { ...TO_H, context_window_fallbacks: [{ g: ["long"] }], content_policy_fallbacks: [{ g: ["bold"] }] };

  test.each([
    ["b", fails(400)],
    ["long", fails(400, "prompt is too long")],
    ["bold", json({ error: { code: "content_filter" } }, 400)],
    ["bold", says("", "content_filter")],
  ])("each kind of failure has its own list: %s", async (expected, answer) => {
    const { ask } = await routed([...TWO_GROUPS, ["long", "long"], ["bold", "bold"]], LISTS, { a: () => answer });

    expect(await ask("g")).toBe(expected);
  });

  test("default fallbacks, and a call's own with their parameters", async () => {
    const { ask, requests } = await routed(
      [...TWO_GROUPS, ["i", "c"]],
      { default_fallbacks: ["h"] },
      { a: () => fails(400) },
    );

    expect(await ask("g")).toBe("b");
    expect(await ask("g", { fallbacks: [{ model: "i", max_tokens: 7 }] })).toBe("c");
    expect(requests.at(-1).body.max_tokens).toBe(7);
    await expect(ask("g", { fallbacks: [] })).rejects.toThrow("400");
  });

  test("a chain visits no group twice, and stops at max_fallbacks", async () => {
    const names = ["a", "b", "c", "d"];
    const fallbacks = [{ a: ["b"] }, { b: ["a", "c"] }, { c: ["d"] }];
    const answers = Object.fromEntries(names.map((name) => [name, () => fails(400)]));
    const { ask, tried } = await routed(
      names.map((name) => [name, name]),
      { fallbacks, max_fallbacks: 2 },
      answers,
    );

    await expect(ask("a")).rejects.toThrow(/^openai\/a: 400.*fallbacks failed too/);
    expect(tried()).toEqual(["a", "b", "c"]);
  });
});

describe("around the router", () => {
  test("a silent model gets a copy that nobody waits for, and callbacks hear of all", async () => {
    const held = gate();
    const [successes, failures] = [[], []];
    const options = { onSuccess: (call) => successes.push(call), onFailure: (call) => failures.push(call) };
    const { ask } = await routed(
      [
        ["g", "a", { silent_model: "h" }],
        ["h", "b"],
      ],
      {},
      { b: () => held },
      {},
      options,
    );

    expect(await ask("g")).toBe("a");
    held.open(fails(400));

    await until(() => failures).toMatchObject([
      { model: "h", is_silent_experiment: true, request: { messages: HI }, error: { kind: "bad_request" } },
    ]);
    expect(successes).toMatchObject([
      { model: "g", is_silent_experiment: false, reply: { content: "a" }, attempts: [{ group: "g" }] },
    ]);
  });

  test("a callback that throws fails no call", async () => {
    const { ask, warnings } = await routed(
      [["g", "a"]],
      {},
      {},
      {},
      { onSuccess: () => Promise.reject(new Error("Oops")) },
    );

    expect(await ask("g")).toBe("a");
    await until(() => warnings).toEqual(["A callback failed: Oops"]);
  });

  test("a deployment's budget moves calls elsewhere, and the gateway's stops them until its next period", async () => {
    const pass = clock();
    const price = { input_cost_per_token: 0.1 };
    const list = [
      ["g", "a", { ...price, weight: 1, max_budget: 1 }],
      ["g", "b", { ...price, weight: 0 }],
    ];
    const { ask, askMany } = await routed(
      list,
      { num_retries: 0 },
      {},
      { litellm_settings: { max_budget: 2, budget_duration: "1d" } },
    );

    expect(await askMany("g", 2)).toEqual(["a", "b"]);
    await expect(ask("g")).rejects.toMatchObject({ kind: "budget" });
    pass(86_401);
    expect(await ask("g")).toBe("b");
  });

  test("the cache answers a repeat for nothing, streamed too, until it expires", async () => {
    const pass = clock();
    const litellm_settings = { cache: true, cache_params: { type: "local", ttl: 60 } };
    const { ask, chat, tried } = await routed([["g", "a", { input_cost_per_token: 1 }]], {}, {}, { litellm_settings });
    const deltas = [];
    await ask("g");

    expect(await chat({ model: "g", messages: HI }, { onDelta: (delta) => deltas.push(delta) })).toMatchObject({
      cached: true,
      cost: 0,
    });
    expect([deltas, tried()]).toEqual([[{ content: "a" }], ["a"]]);
    await ask("g", { cache: { "no-cache": true } });
    pass(61);
    await ask("g");
    expect(tried()).toHaveLength(3);
  });
});
