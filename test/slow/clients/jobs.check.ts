// Run by ../clients.test.ts, in a network namespace that has only loopback.
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { deployment } from "../../gateway/support/upstream.ts";
import { MODELS, provider, weatherTurn } from "../../proxy/support/provider.ts";
import { clientsOf, MASTER } from "../../proxy/support/proxy.ts";
import { makeWorld, temporaryFolder } from "../../support/world.ts";

const ANSWER = "It says: Rain in Oslo";

/** The built command, with a key that has a budget, and a way to run a client against it from an empty home. */
async function served(name, model, turn) {
  expect(Object.keys(networkInterfaces())).toEqual(["lo"]);
  const [world, upstream, home] = [makeWorld(), await provider(turn), temporaryFolder()];
  const config = { model_list: [deployment(name, upstream, { model })], general_settings: { master_key: MASTER } };
  const child = world.cli(["serve", "--config", world.write("../c.yaml", JSON.stringify(config)), "--port", "0"]);
  onTestFinished(() => child.kill());
  const url = await new Promise((resolve) =>
    child.stdout.on("data", (data) => resolve(String(data).match(/http:[^,]+/)[0])),
  );
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    CODEX_HOME: home,
    // Codex will not keep its sandbox's helpers in a home that is inside the temporary folder.
    TMPDIR: temporaryFolder(),
    PROXY_KEY: await clientsOf(url).newKey({ max_budget: 50 }),
  };
  const node = (script, args) =>
    execa(process.execPath, [join(import.meta.dirname, script), ...args], {
      cwd: home,
      env,
      extendEnv: false,
      stdin: "ignore",
      timeout: 60_000,
    });
  return { ...upstream, url, node };
}

/** Runs a command with the tool that this set-up of Codex offers, after a search for more tools where it has one. */
function codexTurn(body) {
  const [sent, isNative] = [JSON.stringify(body), "input" in body];
  if (weatherTurn(body).text) return weatherTurn(body);
  if (sent.includes("printf 'Rain"))
    return { text: `The command failed: ${JSON.stringify((body.messages ?? body.input).at(-1))}` };
  const args = { cmd: "printf 'Rain in %s' Oslo" };
  if (sent.includes('"tool_search"') && !/query[\\":]+goal/.test(sent)) {
    const query = { query: "goal" };
    return {
      calls: [
        {
          name: "tool_search",
          args: query,
          item: isNative && { type: "tool_search_call", execution: "client", arguments: query },
        },
      ],
    };
  }
  if (!sent.includes('"name":"exec"')) return { calls: [{ name: "exec_command", args }] };
  const input = `text((await tools.exec_command(${JSON.stringify(args)})).output)`;
  return {
    calls: [
      { name: "exec", args: { input }, item: isNative && { type: "custom_tool_call", namespace: "functions", input } },
    ],
  };
}

describe.each(Object.entries(MODELS))("on a provider of %s", (_, model) => {
  test.each(["agents", "vercel-openai", "vercel-anthropic", "langchain-openai", "langchain-anthropic", "tool-runner"])(
    "%s finishes a job, streamed and not",
    async (client) => {
      // LangChain's OpenAI client does not send reasoning back, which DeepSeek itself refuses.
      const fitting = client === "langchain-openai" && model === MODELS.chat ? "openai/gpt-4o" : model;
      const { node, url, refusals } = await served("m", fitting);

      const { stdout } = await node("job.mjs", [client, url]);

      expect([stdout.split("\n"), refusals]).toEqual([[ANSWER, ANSWER], []]);
    },
  );

  // Codex picks its tools by the model's name: namespaces, a tool search and a custom tool, or `additional_tools`.
  test.each(["smart", "gpt-5.5", "gpt-6.1-sol"])("Codex finishes a job as %s", async (name) => {
    const { node, url, refusals } = await served(name, model, codexTurn);
    const settings = [
      "model_provider=jarvis",
      `model_providers.jarvis={name="Jarvis",base_url="${url}/v1",env_key="PROXY_KEY"}`,
    ];
    const args = [
      "exec",
      "--skip-git-repo-check",
      "-m",
      name,
      ...settings.flatMap((each) => ["-c", each]),
      "The weather?",
    ];

    const { stdout } = await node("node_modules/@openai/codex/bin/codex.js", args);

    expect([stdout, refusals]).toEqual([ANSWER, []]);
  });
});
