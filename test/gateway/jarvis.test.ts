import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { API_KEY, modelServer } from "../support/model-server.ts";
import { coderJob, commands, lastTurn, shell } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";
import { deployment, fails, json, upstream } from "./support/upstream.ts";
import { rubrikAt, rubrikWebhook } from "./support/webhook.ts";

const configure = (world, config) => world.write(join(world.home, "config.yaml"), JSON.stringify(config, null, 1));

test("a run takes a group for each boss, outlives a fault, hides the config's key, and nests its spans", async () => {
  const world = makeWorld();
  const server = await modelServer(coderJob(commands(shell("echo key=$TEAM; cat leak.txt"))));
  const [broken, collector] = [await upstream(() => fails(500)), await upstream(() => json({}))];
  const on = (name) => deployment(name, server, { model: `openai/${name}`, api_key: "os.environ/TEAM" });
  configure(world, {
    model_list: [deployment("smart", broken), on("spare"), on("cheap")],
    router_settings: { fallbacks: [{ smart: ["spare"] }] },
    jarvis: { models: { coder: "cheap" } },
  });
  world.write("leak.txt", API_KEY);
  Object.assign(world.env, { TEAM: API_KEY, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url });

  const { status } = await world.run({}, { model: "smart" });

  expect([status, ...server.requests.map(({ model }) => model)]).toEqual(["done", "spare", "cheap", "cheap", "spare"]);
  expect(lastTurn(server.requests[2])).toContain("key=\n[TEAM]");
  const spans = collector.requests.flatMap(({ body }) => body.resourceSpans[0].scopeSpans[0].spans);
  const lineOf = (span) =>
    span ? [...lineOf(spans.find(({ spanId }) => spanId === span.parentSpanId)), span.name] : [];
  expect(lineOf(spans.find(({ name }) => name === "chat cheap"))).toEqual([
    "invoke_agent jarvis",
    "execute_tool coder",
    "invoke_agent coder",
    "chat cheap",
  ]);
  expect(new Set(spans.map(({ traceId }) => traceId)).size).toBe(1);
});

test("a command that the guardrail blocks does not run, and the model is told why", async () => {
  const world = makeWorld();
  configure(world, { guardrails: rubrikAt(await rubrikWebhook((call) => call.arguments.includes("touch"))) });

  const { status, requests } = await world.run(coderJob(commands(shell("touch made"))));

  expect([status, world.has("made")]).toEqual(["done", false]);
  expect(lastTurn(requests[2])).toContain("The guardrail policy blocked run_code: Not under this policy.");
});

test("a guardrail that fails closed suspends the run while it is away", async () => {
  const world = makeWorld();
  configure(world, { guardrails: rubrikAt(await upstream(() => fails(503)), { unreachable_fallback: "fail_closed" }) });

  expect(await world.run(coderJob())).toMatchObject({
    status: "failed",
    resumable: true,
    summary: expect.stringContaining("gave no answer"),
  });
});

test("the jarvis section's errors name their line, and its unknown keys their nearest", async () => {
  const world = makeWorld();
  configure(world, { jarvis: { max_step: 3 } });
  const { events } = await world.run(coderJob());
  configure(world, { jarvis: { max_steps: "many" } });

  expect(events).toContainEqual(
    expect.objectContaining({ type: "warning", message: expect.stringContaining("Did you mean max_steps?") }),
  );
  await expect(world.run({})).rejects.toThrow(/config.yaml:3: jarvis.max_steps: expected number/);
});

test("the example runs on the built package", async () => {
  const [claude, openai] = [await upstream(() => fails(529)), await upstream(() => "Seven")];
  const env = { ...makeWorld().env, ANTHROPIC_BASE_URL: claude.url, OPENAI_BASE_URL: openai.url };

  const { stdout } = await execa(join(ROOT, "node_modules/.bin/jiti"), ["examples/gateway.ts"], {
    cwd: ROOT,
    env,
    extendEnv: false,
  });

  expect(stdout).toBe("Seven\nopenai/gpt-5.4 answered for $0.000100");
});
