import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { interval, isRight } from "../../eval/score.mjs";
import { answer, memoryOf, plan } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

test.each([
  ["@mean[2.50], @kind[a b]", true],
  ["@kind[a b] @mean[2.5000001] @more[1]", true],
  ["@mean[2.51] @kind[a b]", false],
  ["@mean[2.5] @kind[A b]", false],
  ["@mean[2.5]", false],
  ["", false],
])("%j is right: %s", (given, expected) => {
  expect(isRight(given, Object.entries({ mean: "2.5", kind: "a b" }))).toBe(expected);
});

test.each([
  ['@normal["No"]', '@normal[answer], which is "Yes" or "No"', true],
  ["@normal['No']", "@normal['answer']", true],
  ['@normal["Yes"]', '@normal[answer], which is "Yes" or "No"', false],
  ['@normal["No"]', '@normal[answer], where "answer" is Yes or No', false],
])("%s for the format %s is right: %s", (given, format, expected) => {
  expect(isRight(given, [["normal", "No"]], format)).toBe(expected);
});

test("an empty value is not zero, and the interval is Wilson's", () => {
  expect(isRight("@n[]", [["n", "0"]])).toBe(false);
  expect(interval(10, 20)).toEqual([expect.closeTo(0.299, 3), expect.closeTo(0.701, 3)]);
});

test("the runner scores answers from the real command line, and goes on where it stopped", async () => {
  const world = makeWorld();
  const lines = (...items) => items.map((item) => JSON.stringify(item)).join("\n");
  const question = {
    question: "How many?",
    constraints: "None.",
    format: "@n[count]",
    file_name: "t.csv",
    level: "easy",
  };
  world.write("data/tables/t.csv", "n\n1\n");
  world.write("data/questions.jsonl", lines({ id: 1, ...question }, { id: 2, ...question }));
  world.write("data/labels.jsonl", lines(...[1, 2].map((id) => ({ id, common_answers: [["n", "1"]] }))));
  const { requests } = await world.serve({
    jarvis_plan: ["@n[1]", "@n[7]"].map((text) => plan(["Say"], answer(text))),
  });
  const args = [join(ROOT, "eval/daeval.mjs"), "data", "--model", "openai/gpt-5.4", "--out", "out", "--no-library"];
  const evaluate = (...more) =>
    execa(process.execPath, [...args, ...more], { cwd: world.cwd, env: world.env, extendEnv: false });

  await evaluate("--limit", "1");
  const { stdout } = await evaluate();

  expect(stdout).toContain("| easy | 1 of 2 (50%) | 9% to 91% | 1 |");
  expect(requests).toHaveLength(2);
  expect(memoryOf(requests[1])).toContain("It is empty.");
});
