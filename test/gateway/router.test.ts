import { describe, expect, onTestFinished, test, vi } from "vitest";
import { A_FIRST, clock, routed, TO_H, until } from "./support/routed.ts";
import { fails, gate } from "./support/upstream.ts";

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
    vi.spyOn(process, "uptime").mockImplementation(() => now / 1000);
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
