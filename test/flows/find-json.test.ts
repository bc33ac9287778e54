import fc from "fast-check";
import { expect, test } from "vitest";
import { findJson } from "../../src/flows/reply/find-json.ts";

const reply = (code) => ({ commands: [{ command: "run_code", args: { code } }] });
const REAL = JSON.stringify(reply("print('}')"));
const EXAMPLE = JSON.stringify(reply("print('an example')"));
const fenced = (json) => `\`\`\`json\n${json}\n\`\`\``;

test.each([
  ["prose around a fence", `Here's the {next} "step:\n${fenced(REAL)}\nThat's all }`],
  ["an example of another shape", `Arguments look like ${fenced('{"code": "x"}')} so: ${REAL}`],
  ["reasoning", `<think>maybe {"a":1} or ${EXAMPLE}</think>\n${REAL}`],
  ["reasoning whose opening tag was dropped", `maybe ${EXAMPLE} or {"commands": [</think>${REAL}`],
  ["the same reply twice", `${fenced(REAL)}\n${REAL}`],
  ["trailing commas", REAL.replace("}]}", "},\n],}")],
])("finds the reply past %s", (_, text) => {
  expect(findJson(text, "commands")).toEqual({ value: JSON.parse(REAL) });
});

test("leaves tags and fences inside a string alone, and accepts raw line breaks there", () => {
  const code = "a = '<think>x</think>'\n\tb = '```'";

  expect(findJson(JSON.stringify(reply(code)).replace("\\n\\t", "\n\t"), "commands")).toEqual({ value: reply(code) });
});

test.each([
  ["an example that could be the reply", `For example ${fenced(EXAMPLE)} Now: ${REAL}`, "more than one"],
  ["an example before a broken reply", `${fenced(EXAMPLE)} ${REAL.slice(0, -3)}`, "not valid"],
  ["reasoning that never ends", `<think>${EXAMPLE}`, "no JSON object"],
  ["prose alone", "I will now run the code.", "no JSON object"],
])("asks again for %s", (_, text, error) => {
  expect(findJson(text, "commands").error).toContain(error);
});

test("any reply is found in any prose", () => {
  const prose = fc.string().filter((text) => !/\{\s*("|$)/.test(text));
  fc.assert(
    fc.property(prose, fc.jsonValue(), prose, (before, value, after) => {
      const json = JSON.stringify({ commands: value });
      expect(findJson(`${before}${json}${after}`, "commands")).toEqual({ value: JSON.parse(json) });
    }),
  );
});

test("no part of a reply is ever taken for a whole one", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), fc.nat(), (code, cut) => {
      const json = JSON.stringify(reply(`${code} ${EXAMPLE}`));
      expect(findJson(json.slice(0, cut % json.length), "commands").error).toBeDefined();
    }),
  );
});
