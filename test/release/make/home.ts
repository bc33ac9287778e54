import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tokenIssuer } from "../../support/issuer.ts";
import { answer, plan } from "../../support/replies.ts";
import { inTerminal } from "../../support/tmux.ts";
import { makeWorld } from "../../support/world.ts";
import { filesOf, pack, record } from "../support/samples.ts";
import { documentPlaces, guardedMcpServer } from "../support/stored.ts";

const CONFIG = `jarvis:
  version: 1
  model: smart
  review: none
  max_cost: 1
  library: ../../work/functions
model_list:
  - model_name: smart
    litellm_params: { model: openai/gpt-5.4-mini, api_key: os.environ/OPENAI_API_KEY, rpm: 50 }
router_settings: { num_retries: 1 }
`;
const answering = () => plan(["Answer"], answer());

test("the starter functions", () => record("starters", filesOf("library")));

test("a config", async () => {
  const world = makeWorld();
  world.write(join(world.home, "config.yaml"), CONFIG);
  await world.serve(answering, "");
  expect(await world.cli(["Say so"])).toMatchObject({ exitCode: 0 });
  pack("config", world);
});

test("the history of goals", async () => {
  const world = makeWorld();
  const goal = 'Total "März.csv"';
  await world.serve(answering);
  const terminal = inTerminal(world, ["--review", "none"]);
  await terminal.sees("What should Jarvis do?");
  await terminal.type(goal);
  await terminal.sees("Done.");
  pack("history", world, { goal });
});

test("a document index", async () => {
  const world = makeWorld();
  world.write("docs/refunds.md", "Refunds take nine days.");
  world.write("docs/vouchers.md", "Refunds of vouchers take a month.");
  await world.serve(answering);
  expect((await world.cli(["-y", "--docs", "docs", "Say so"])).exitCode).toBe(0);
  pack("documents", world, {}, documentPlaces(world));
});

test("MCP tokens", async () => {
  const world = makeWorld();
  const issuer = await tokenIssuer();
  const tokens = { access_token: "sample-access-token", refresh_token: "sample-refresh-token", id_token: undefined };
  issuer.service.on("beforeResponse", ({ body }) => Object.assign(body, tokens));
  const places = await guardedMcpServer(issuer, (token) => token === tokens.access_token);
  const mcpServers = { test: { url: places.mcpUrl, oauth: { client_id: "jarvis" }, trust: true } };
  world.write(join(world.home, "config.yaml"), JSON.stringify({ mcpServers }));
  const login = world.cli(["mcp", "login", "test"]);
  for await (const line of login) if (line.startsWith("To sign in")) await fetch(line.split(" ").at(-1));
  expect(readdirSync(join(world.home, "credentials"))).toHaveLength(1);
  pack("mcp-tokens", world, tokens, places);
});
