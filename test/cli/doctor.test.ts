import { join } from "node:path";
import { expect, test } from "vitest";
import { chunk, deployment, events, fails, KEY, upstream } from "../gateway/support/upstream.ts";
import { API_KEY } from "../support/model-server.ts";
import { command, commands } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { NO_PROVIDERS } from "./support.ts";

test("doctor gives the fix for what is wrong, and passes when nothing is", async () => {
  const world = makeWorld();
  await world.serve();
  expect((await world.cli(["doctor"])).exitCode).toBe(0);

  Object.assign(world.env, NO_PROVIDERS, { JARVIS_PYTHON: "/bin/true" });
  const { exitCode, stdout } = await world.cli(["doctor"]);

  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/FIX +models .*OPENAI_API_KEY[\s\S]*FIX +python .*JARVIS_PYTHON/);
});

const GIVE_UP = commands(command("give_up", { reason: "test" }));

test("--live gives the cost first, calls the model once with the real schema, and runs a snippet", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(() => GIVE_UP);

  const { exitCode, stdout } = await world.cli(["doctor", "--live"]);

  expect([exitCode, requests.map(({ name }) => name)]).toEqual([0, ["jarvis_commands"]]);
  const stages = ["reached", "key taken", "schema taken", "stream whole", "usage known", "price known"];
  expect(stdout).toMatch(
    new RegExp(`at most about \\$0\\.0.*${stages.map((stage) => `ok +live +${stage}`).join(".*")}.*snippets ran`, "s"),
  );
  expect(stdout).not.toContain(API_KEY);
});

test("--live finds each deployment's own fault, fallbacks and a boss's model included", async () => {
  const world = makeWorld();
  const answers = {
    locked: () => fails(401, `Incorrect API key: ${KEY}`),
    cut: () => events(chunk({ content: "{" })),
    plain: ({ response_format }) =>
      response_format ? fails(400, "No response_format") : events(chunk({ content: JSON.stringify(GIVE_UP) }, "stop")),
  };
  const server = await upstream(({ body }) => answers[body.model](body));
  const model_list = Object.keys(answers).map((name) => deployment(name, server, { model: `openai/${name}` }));
  const config = {
    model_list,
    router_settings: { fallbacks: [{ locked: ["cut"] }] },
    jarvis: { models: { coder: "plain" } },
  };
  world.write(join(world.home, "config.yaml"), JSON.stringify(config));

  const { exitCode, stdout } = await world.cli(["doctor", "--live"]);

  expect(exitCode).toBe(1);
  expect(stdout).toMatch(
    /3 small calls.*key taken: no.*stream whole: no.*schema taken: no.*usage known: no.*price known: no/s,
  );
  expect(stdout).not.toContain(KEY);
});
