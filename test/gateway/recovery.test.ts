import { describe, expect, test } from "vitest";
import { A_FIRST, clock, PAIR, routed, TO_H, TWO_GROUPS, until } from "./support/routed.ts";
import { chunk, events, fails, gate, HI, json, says } from "./support/upstream.ts";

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
