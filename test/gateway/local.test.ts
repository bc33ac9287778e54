// What needs no weights. The rest is in eval/local-check.mjs.
import { join } from "node:path";
import { expect, test } from "vitest";
import { locate } from "../../src/gateway/providers/local/fetch.ts";
import { grammarFor } from "../../src/gateway/providers/local/grammar.ts";
import { isRunaway } from "../../src/gateway/providers/local/local.ts";
import { makeWorld } from "../support/world.ts";

test.each([
  ["hf:owner/repo/a.gguf", "hf:owner/repo/a.gguf", "a.gguf"],
  ["https://huggingface.co/owner/repo/resolve/main/a.gguf", "hf:owner/repo/a.gguf", "a.gguf"],
  ["hf.co/owner/repo:Q8_0", "hf:owner/repo:Q8_0", "Q8_0.gguf"],
  ["hf:owner/repo", "hf:owner/repo:Q4_K_M", "Q4_K_M.gguf"],
])("%s is fetched into the home folder", (reference, hub, name) => {
  expect(locate(reference, { JARVIS_HOME: "/home" })).toEqual({ hub, file: `/home/models/owner/repo/${name}` });
});

test("a reference cannot lead out of the models folder", () => {
  expect(() => locate("hf:owner/repo/../../../a.gguf", { JARVIS_HOME: "/home" })).toThrow("There is no file");
});

test("a grammar holds objects to their keys, and choices to their options", () => {
  const item = {
    type: "object",
    properties: { a: { enum: ['"'] }, b: { anyOf: [{ type: "integer" }, { type: "null" }] } },
  };

  expect(grammarFor({ type: "array", items: item }).split("\n").slice(0, 5)).toEqual([
    "root ::= rule3",
    String.raw`rule0 ::= "\"\\\"\""`,
    "rule1 ::= integer | null",
    String.raw`rule2 ::= "{" "\"a\": " rule0 ", " "\"b\": " rule1 "}"`,
    'rule3 ::= "[" (rule2 (", " rule2)*)? "]"',
  ]);
});

test("a reply that goes round and round is told from one that is only long", () => {
  const lines = Array.from({ length: 99 }, (_, n) => `print(table["column ${n}"].mean())\n`);

  expect(isRunaway(lines.join(""))).toBe(false);
  expect(isRunaway(lines.slice(0, 20).join("").repeat(2))).toBe(false);
  expect(isRunaway(`start ${lines.slice(0, 20).join("").repeat(3)}`)).toBe(true);
  expect(isRunaway(`start ${"ha".repeat(300)}`)).toBe(true);
});

test("with no model and nobody to ask, nothing is fetched, and the error names the local model", async () => {
  const world = makeWorld();
  const server = await world.serve({});

  const env = { PATH: world.env.PATH, HOME: world.userHome, OLLAMA_HOST: `${server.url}/none` };
  const { exitCode, stderr } = await world.cli(["--yes", "Say hello"], { env });

  expect(exitCode).toBe(2);
  expect(stderr).toContain("--model local/default");
  expect(world.has(join(world.home, "models"))).toBe(false);
});

test("where the runtime cannot be fetched, it says what to do", async () => {
  const world = makeWorld();
  world.write("a.gguf", "weights");
  const server = await world.serve({});

  const env = { ...world.env, npm_config_registry: server.url, npm_config_offline: "true" };
  const { exitCode, stderr } = await world.cli(["--yes", "--model", "local/a.gguf", "Say hello"], { env });

  expect(exitCode).toBe(2);
  expect(stderr).toMatch(/could not install node-llama-cpp.*offline, copy/);
});
