import { join } from "node:path";
import { expect, test } from "vitest";
import { extend, jarvis, mcpTools } from "../../src/index.ts";
import { signatureOf } from "../../src/protocols/mcp-client/signature.ts";
import { answer, command, commands, lastTurn, memoryOf, plan } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

const server = { command: process.execPath, args: [join(ROOT, "test/support/mcp-crm.mjs")], trust: true };

async function calling(calls, env = {}) {
  const world = makeWorld();
  const replies = calls.map(([name, args]) =>
    commands(command("call_tool", { name, arguments: JSON.stringify(args) })),
  );
  const script = { jarvis_plan: [plan(["Use tools"])], jarvis_commands: [...replies, commands(answer())] };
  const boss = extend(jarvis, [mcpTools({ crm: server })]);
  const { requests } = await world.run(script, { boss, env: { ...world.env, ...env } });
  return { memory: memoryOf(requests[0]), results: requests.slice(2).map(lastTurn) };
}

test("the model is shown a server's instructions, and what a tool takes, again after error -32602", async () => {
  const { memory, results } = await calling([["add_contact", {}]]);

  expect(memory).toContain("Look a contact up before you add it.");
  for (const shown of [memory, results[0]]) {
    expect(shown).toContain('{contact: {name: string (Family name first), kind?: "lead"|"customer"}');
    expect(shown).toContain('since?: string (format "date") | null (When we first met)');
  }
});

test("structured content is shown, once", async () => {
  const gives = (text, structuredContent) => [
    "give",
    { content: text === undefined ? [] : [{ type: "text", text }], structuredContent },
  ];
  const data = { total: 4711, unit: "EUR" };

  const { results } = await calling([
    gives(undefined, data),
    gives("", data),
    gives("Found it.", data),
    gives(JSON.stringify(data, null, 2), data),
    gives("4711", { result: 4711 }),
  ]);

  expect(results.map((text) => text.match(/4711/g)?.length)).toEqual([1, 1, 1, 1, 1]);
});

test("a server on stdio gets the proxy and CA variables, and no others", async () => {
  const wanted = { HTTPS_PROXY: "http://127.0.0.1:9", no_proxy: "*", SSL_CERT_DIR: "/ca", REQUESTS_CA_BUNDLE: "/ca/a" };

  const { results } = await calling([["variables", {}]], { ...wanted, LITELLM_PROXY_API_KEY: "sk-0123456789abcdef" });

  for (const name of Object.keys(wanted)) expect(results[0]).toContain(name);
  expect(results[0]).not.toContain("API_KEY");
});

const node = { properties: { children: { type: "array", items: { $ref: "#/definitions/Node" } } } };

test.each([
  [{ $ref: "#/definitions/Node" }, "<Node> = {children?: [<Node>]}"],
  [{ allOf: [{ $ref: "#/definitions/a~1b" }], default: 2 }, "integer (minimum 1) (default 2)"],
  [{ oneOf: [{ const: "all" }, { type: ["number", "null"] }] }, '"all" | number | null'],
  [{ type: "object", additionalProperties: { type: "number" } }, "{[key]: number}"],
  [{ prefixItems: [{ type: "number" }, true] }, "[number, any]"],
  [{ $ref: "#/nowhere/%" }, "any"],
])("%j is shown as %s", (a, label) => {
  const definitions = { Node: node, "a/b": { type: "integer", minimum: 1 } };

  expect(signatureOf({ properties: { a }, required: ["a"], definitions }, 100)).toBe(`{a: ${label}}`);
});

test("definitions that double at each level give a signature of bounded size", () => {
  const next = (level) => ({ $ref: `#/$defs/${level + 1}` });
  const $defs = Array.from({ length: 60 }, (_, level) => ({ properties: { a: next(level), b: next(level) } }));

  expect(signatureOf({ ...next(-1), $defs }, 100).length).toBeLessThan(10_000);
});
