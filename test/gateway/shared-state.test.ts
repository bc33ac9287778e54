import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { redisServer } from "../support/services.ts";
import { ROOT } from "../support/world.ts";
import { deployment, fails, gatewayFor, HI, upstream } from "./support/upstream.ts";

/** Makes one call to each name from another process, on the built package. */
async function askElsewhere(config, redis, ...names) {
  const script = `import { openGateway } from "jarvis-flows/gateway";
    const gateway = await openGateway(${JSON.stringify({ config, redis, env: {} })});
    for (const model of ${JSON.stringify(names)}) console.log((await gateway.chat({ model, messages: ${JSON.stringify(HI)} })).content);
    await gateway.close();`;
  return (await execa(process.execPath, ["--input-type=module", "-e", script], { cwd: ROOT, lines: true })).stdout;
}

describe.skipIf(lacks("redis"))("with Redis", () => {
  test("two processes share cooldowns, rpm and budgets", async () => {
    const { url } = await redisServer();
    const [broken, first, spare] = [
      await upstream(() => fails(401)),
      await upstream(() => "first"),
      await upstream(() => "spare"),
    ];
    const model_list = [
      deployment("broken", broken),
      deployment("limited", first, { rpm: 1 }),
      deployment("capped", first, { max_budget: 1, input_cost_per_token: 1 }),
      deployment("spare", spare),
    ];
    const config = {
      model_list,
      router_settings: { cooldown_time: 600, default_fallbacks: ["spare"], redis_host: "overridden.invalid" },
    };
    const { ask } = await gatewayFor(config, { redis: url });

    expect(await askElsewhere(config, url, "broken", "limited", "capped")).toEqual(["spare", "first", "first"]);

    expect([await ask("broken"), await ask("limited"), await ask("capped")]).toEqual(["spare", "spare", "spare"]);
    expect(broken.requests).toHaveLength(1);
  });

  test("they share the cache, and when Redis goes away calls go on", async () => {
    const { url, stop } = await redisServer();
    const server = await upstream((_, count) => `reply ${count}`);
    const config = {
      model_list: [deployment("m", server, { rpm: 99 })],
      litellm_settings: { cache: true, cache_params: { type: "redis", url } },
    };
    const { ask, warnings } = await gatewayFor(config);

    expect([...(await askElsewhere(config, undefined, "m")), await ask("m")]).toEqual(["reply 1", "reply 1"]);
    await stop();

    expect([await ask("m"), await ask("m")]).toEqual(["reply 2", "reply 2"]);
    expect(warnings).toEqual([expect.stringContaining("is away")]);
    expect(await (await gatewayFor(config)).ask("m")).toBe("reply 3");
  });
});
