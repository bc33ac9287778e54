import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { Library } from "../../src/library/library.ts";
import { tokenIssuer } from "../support/issuer.ts";
import { lacks } from "../support/needs.ts";
import { answer, plan } from "../support/replies.ts";
import { CLI, makeWorld } from "../support/world.ts";

const SCALE = `from typing import Literal

def scale(values: list[float], by: int = 2, mode: Literal["up", "a|b"] | None = None) -> list[float]:
    """Multiply each value."""
    return [value * by for value in values]
`;
const TOUCH = 'def touch(path: str) -> None:\n    """Make a file."""\n    open(path, "w").close()\n';

async function worldWithFunctions() {
  const world = makeWorld();
  const library = new Library(join(world.home, "library"));
  await library.write("scale", { code: SCALE, tests: "" });
  await library.write("touch", { code: TOUCH, tests: "" });
  return world;
}

async function connect(transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  return client;
}

const overStdio = ({ cwd, env }, ...flags) =>
  connect(new StdioClientTransport({ command: process.execPath, args: [CLI, "mcp", ...flags], cwd, env }));

test("each function is a tool with a schema from its signature, and run_goal runs a goal", async () => {
  const world = await worldWithFunctions();
  await world.serve({ jarvis_plan: [plan(["Answer"], answer("Forty-two."))] });
  const client = await overStdio(world, "--yes");

  const { tools } = await client.listTools();

  expect(tools.find(({ name }) => name === "scale")).toEqual({
    name: "scale",
    description: "Multiply each value.",
    inputSchema: {
      type: "object",
      properties: {
        values: { type: "array", items: { type: "number" } },
        by: { type: "integer", default: 2 },
        mode: { anyOf: [{ enum: ["up", "a|b"] }, { type: "null" }], default: null },
      },
      required: ["values"],
    },
  });
  expect((await client.callTool({ name: "scale", arguments: { values: [1.5, 4] } })).content[0].text).toBe("[3,8]");
  expect(await client.callTool({ name: "scale", arguments: {} })).toMatchObject({ isError: true });
  expect((await client.callTool({ name: "run_goal", arguments: { goal: "Go" } })).content[0].text).toBe("Forty-two.");
});

test.skipIf(lacks("bubblewrap")).each(["on", "off"])(
  "with the sandbox %s, a function writes outside or cannot",
  async (mode) => {
    const world = await worldWithFunctions();
    const client = await overStdio(world, "--sandbox", mode);

    await client.callTool({ name: "touch", arguments: { path: "../outside" } });

    expect(world.has("../outside")).toBe(mode === "off");
  },
);

test("over HTTP, only a sound token with the tool's scope gets through", async () => {
  const world = await worldWithFunctions();
  const [issuer, stranger] = [await tokenIssuer(), await tokenIssuer()];
  const server = world.cli(["mcp", "--yes", "--http", "0", "--issuer", issuer.url, "--audience", "jarvis"]);
  const url = new URL(String(await once(server.stderr, "data")).match(/http\S+/)[0]);
  const sound = { aud: "jarvis", scope: "tool:scale" };
  const clientWith = async (token) =>
    connect(new StreamableHTTPClientTransport(url, { authProvider: { token: () => token } }));
  const statusWith = async (headers) =>
    (await once(request(url, { method: "POST", headers }).end("{}"), "response"))[0].statusCode;

  const client = await clientWith(issuer.token(sound));
  expect(url.hostname).toBe("127.0.0.1");
  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(["scale"]);
  expect((await client.callTool({ name: "scale", arguments: { values: [1] } })).content[0].text).toBe("[2]");

  await expect(client.callTool({ name: "touch", arguments: { path: "made" } })).rejects.toThrow(/scope/i);
  expect(world.has("made")).toBe(false);
  const unsound = [
    issuer.token({ ...sound, aud: "another" }),
    issuer.token({ ...sound, exp: 1 }),
    issuer.token({ ...sound, exp: undefined }),
    issuer.token({ ...sound, iss: stranger.url }),
    stranger.token({ ...sound, iss: issuer.url }),
    undefined,
  ];
  for (const token of unsound) await expect(clientWith(token)).rejects.toThrow(/unauthorized/i);
  const authorization = `Bearer ${await issuer.token(sound)}`;
  expect(await statusWith({ authorization, origin: "https://site.example" })).toBe(403);
  expect(await statusWith({ authorization, host: "site.example" })).toBe(403);
});

test("HTTP without an issuer is refused", async () => {
  expect(await makeWorld().cli(["mcp", "--http", "0"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("--issuer"),
  });
});
