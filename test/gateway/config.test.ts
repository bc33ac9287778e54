import { expect, test } from "vitest";
import { loadConfig, readSource } from "../../src/gateway/config/load.ts";
import { makeWorld } from "../support/world.ts";

const YAML = `model_list:
  - model_name: café
    litellm_params: &usual
      model: openai/gpt-5.4
      api_key: os.environ/TEAM_KEY
      api_base: https://\${HOST}:\${PORT:-8443}/v1
      rpm: "60"
      timeout:
  - model_name: twin
    litellm_params: { <<: *usual, drop_params: yes }
`;
const ENV = { TEAM_KEY: "team-0123456789abcdef", HOST: "llm.example" };

function load(content, env = ENV, others = {}) {
  const world = makeWorld();
  for (const [name, text] of Object.entries(others)) world.write(name, text);
  return loadConfig(readSource(world.write("config.yaml", content)), env);
}

test.each([
  ["plain", YAML],
  ["with a BOM and CRLF", `\ufeff${YAML.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\ufeff${YAML}`, "utf16le")],
  ["in Windows-1252", Buffer.from(YAML, "latin1")],
])("a config saved %s is read with its variables and anchors", (_, content) => {
  const { deployments, warnings, secrets } = load(content);

  const params = { model: "openai/gpt-5.4", api_key: ENV.TEAM_KEY, api_base: "https://llm.example:8443/v1", rpm: 60 };
  expect(deployments.map(({ group, params }) => [group, params])).toEqual([
    ["café", params],
    ["twin", { ...params, drop_params: true }],
  ]);
  expect([warnings, secrets]).toEqual([[], { TEAM_KEY: ENV.TEAM_KEY }]);
});

test("an unset variable is only its deployment's problem", () => {
  expect(load(YAML, { HOST: "a" }).deployments[0].problem).toMatch(
    /config.yaml:5: model_list\[0\].litellm_params.api_key: TEAM_KEY is not set/,
  );
});

test("the config's own variables count", () => {
  expect(load(`${YAML}environment_variables: {TEAM_KEY: own, HOST: a}`, {}).deployments[0].params.api_key).toBe("own");
});

test("an unknown key warns, with the nearest known one", () => {
  const { warnings } = load("mcpServers: {a: {command: b}}\nrouter_settings:\n  num_retrys: 1\n  colour: red\n");

  expect(warnings).toEqual([
    expect.stringMatching(
      /config.yaml:3: router_settings.num_retrys is not a setting, and is ignored. Did you mean num_retries\?$/,
    ),
    expect.stringMatching(/config.yaml:4: router_settings.colour is not a setting, and is ignored.$/),
  ]);
});

test.each([
  [YAML.replace('"60"', "many"), /config.yaml:7: model_list\[0\].litellm_params.rpm: expected number/],
  [
    "model_list:\n  - model_name: a\n    litellm_params: {}",
    /config.yaml:3: model_list\[0\].litellm_params.model: this is required/,
  ],
  ["router_settings:\n  fallbacks: {a: [b]}", /config.yaml:2: router_settings.fallbacks: expected a list such as/],
  ["litellm_settings:\n  budget_duration: monthly", /config.yaml:2: .*such as 30s/],
  ["a: 1\nb: [\nc", /config.yaml:3: this is not valid YAML/],
  ["- a", /a config is a map/],
  ["a: &a [*a]", /anchors/],
  ["include: config.yaml", /config.yaml:1: include: config.yaml includes itself/],
])("a real error names file, line and key: %#", (content, message) => {
  expect(() => load(content)).toThrow(
    expect.objectContaining({ name: "UsageError", message: expect.stringMatching(message) }),
  );
});

test("included files add to the lists, and keep their own line numbers", () => {
  const more = "\nmodel_list:\n  - model_name: more\n    litellm_params: {model: gpt-4o, rmp: 1}";

  const { deployments, warnings } = load(`${YAML}include: [more.yaml]`, ENV, { "more.yaml": more });

  expect(deployments.map(({ group }) => group)).toEqual(["café", "twin", "more"]);
  expect(warnings).toEqual([
    expect.stringMatching(/more.yaml:4: model_list\[0\].litellm_params.rmp .*Did you mean rpm/),
  ]);
});

test("`jarvis models` lists groups, prices and what is missing", async () => {
  const world = makeWorld();
  const file = world.write("c.yaml", `${YAML}  - {model_name: own, litellm_params: {model: ollama/qwen3}}\n`);

  const { stdout, exitCode } = await world.cli(["models", "--config", file], { env: { ...world.env, HOST: "a" } });

  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/café +openai\/gpt-5.4 +\$2.5 +\$15 +1,050,000 .*TEAM_KEY is not set/);
  expect(stdout).toMatch(/own +ollama\/qwen3 +\$0 +\$0 .*ready/);
});

test("a deployment with a mock reply is refused, since its provider would be called", () => {
  expect(() => load(YAML.replace("timeout:", "mock_response: Hello"))).toThrow(/config.yaml:8.*mock_response/);
});
