import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { client, ndJsonStream } from "@agentclientprotocol/sdk";
import { expect, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import {
  answer,
  coderJob,
  command,
  commands,
  finish,
  lastTurn,
  memoryOf,
  plan,
  python,
  shell,
} from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

/** Starts `jarvis acp` as an editor would. `choices` answer its requests for permission. */
async function openEditor(world, { choices = [], flags = [], mcpServers = [], onPermission } = {}) {
  const child = world.cli(["acp", ...flags], { cwd: world.root, buffer: false });
  const [updates, permissions] = [[], []];
  const { agent } = client({ name: "editor" })
    .onNotification("session/update", ({ params }) => void updates.push(params.update))
    .onRequest("session/request_permission", ({ params }) => {
      permissions.push(params.toolCall);
      onPermission?.(params.toolCall);
      return { outcome: { outcome: "selected", optionId: choices.shift() } };
    })
    .connect(ndJsonStream(Writable.toWeb(child.stdin), Readable.toWeb(child.stdout)));
  expect((await agent.request("initialize", { protocolVersion: 1 })).protocolVersion).toBe(1);
  const { sessionId } = await agent.request("session/new", { cwd: world.cwd, mcpServers });
  return {
    child,
    permissions,
    updatesOf: (kind) => updates.filter(({ sessionUpdate }) => sessionUpdate === kind),
    prompt: async (text) =>
      (await agent.request("session/prompt", { sessionId, prompt: [{ type: "text", text }] })).stopReason,
    cancel: () => agent.notify("session/cancel", { sessionId }),
  };
}

test("an editor sees the plan, the commands and the answer, and gives the approvals", async () => {
  const world = makeWorld();
  const script = coderJob(commands(shell("touch made; echo it worked")));
  script.jarvis_plan.push(plan(["Answer"], answer("Again.")));
  const { requests } = await world.serve(script);
  const editor = await openEditor(world, { choices: ["accept", "accept"] });

  expect(await editor.prompt("Make a file")).toBe("end_turn");

  expect(world.has("made")).toBe(true);
  expect(editor.permissions.map(({ title }) => title)).toEqual(["Follow this plan?"]);
  expect(editor.updatesOf("plan")[1].entries.map(({ content }) => content)).toEqual([
    "Do the job",
    "coder: Run the code",
  ]);
  const { toolCallId } = editor.updatesOf("tool_call").find(({ kind }) => kind === "execute");
  const finished = editor.updatesOf("tool_call_update").findLast((update) => update.toolCallId === toolCallId);
  expect([finished.status, finished.content[0].content.text]).toEqual(["completed", "```\nit worked\n```"]);
  expect(editor.updatesOf("agent_message_chunk").at(-1).content.text).toContain("Done.");

  await editor.prompt("Once more");
  expect(memoryOf(requests.at(-1))).toMatch(/Once more[\s\S]*User: Make a file\nJarvis: Done\./);
  editor.child.stdin.end();
  expect((await editor.child).exitCode).toBe(0);
});

test("feedback and answers to questions arrive as the next prompt, and the editor's MCP servers are used", async () => {
  const world = makeWorld();
  const { requests } = await world.serve({
    jarvis_plan: [plan(["Guess"]), plan(["Ask"], command("ask_user", { question: "Which city?" }))],
    jarvis_commands: [commands(command("call_tool", { name: "forecast", arguments: "{}" })), commands(answer())],
  });
  const mcpServers = [
    { name: "test", command: process.execPath, args: [join(ROOT, "test/support/mcp-server.mjs")], env: [] },
  ];
  const editor = await openEditor(world, { choices: ["reply", "accept", "accept"], mcpServers });

  await editor.prompt("Weather");
  await editor.prompt("Ask me first");
  expect(editor.updatesOf("agent_message_chunk").at(-1).content.text).toContain("Which city?");
  await editor.prompt("Oslo");

  expect(requests.slice(1).map(lastTurn)).toEqual(
    ["Ask me first", "Oslo", "sunny"].map((text) => expect.stringContaining(text)),
  );
});

test("a declined snippet does not run, a cancel stops a running one, and wrong usage is explained", async () => {
  const world = makeWorld();
  await world.serve(coderJob(commands(shell("touch declined")), commands(shell("touch began; sleep 600"))));
  const editor = await openEditor(world, {
    flags: ["--review", "all"],
    choices: ["accept", "accept", "decline", "accept"],
  });

  const turn = editor.prompt("Wait");
  await vi.waitUntil(() => world.has("began"), 60_000);
  await editor.cancel();

  expect(await turn).toBe("cancelled");
  expect(world.has("declined")).toBe(false);
  await expect(editor.prompt("word ".repeat(9000))).rejects.toThrow(/too long/);
});

test("a plan edited at its review reaches Coder as the user's step, and the next prompt has the variables", async () => {
  const world = makeWorld();
  const coder = command("coder", { goal: "Count.", plan: ["Count"], final: true });
  const { requests } = await world.serve({
    jarvis_plan: [plan(["Count"]), plan(["Double it"], coder)],
    jarvis_commands: [commands(coder)],
    coder_commands: [python("total = 21"), finish(), python("total * 2"), finish()].map((one) => commands(one)),
  });
  const edits = ["- Count\n- Leave sales.csv alone\n"];
  const onPermission = ({ content }) => {
    const [, file] = /You can first edit (.*)/.exec(content[0].content.text);
    if (edits.length > 0) world.write(file, edits.shift());
  };
  const editor = await openEditor(world, { choices: ["accept", "accept"], onPermission });

  await editor.prompt("Count");
  await editor.prompt("Now double it");

  expect(memoryOf(requests.find(({ name }) => name === "coder_commands"))).toContain(
    "(from the user) Leave sales.csv alone",
  );
  expect(lastTurn(requests.at(-1))).toContain("42");
});

test.skipIf(lacks("bubblewrap"))("an editor is asked once for the network", async () => {
  const world = makeWorld();
  const reach = python("import socket\nsocket.create_connection(open('server').read().split(':'))");
  const { url, requests } = await world.serve(coderJob(commands(reach), commands(reach)));
  world.write("server", new URL(url).host);
  const editor = await openEditor(world, { choices: ["accept"], flags: ["--review", "none"] });

  await editor.prompt("Fetch it");

  expect(editor.permissions.map(({ title }) => title)).toEqual([expect.stringContaining("wants the network")]);
  expect(lastTurn(requests[3])).toContain("<socket.socket");
});
