import { Readable, Writable } from "node:stream";
import { agent, type ContentBlock, type McpServer, ndJsonStream, RequestError } from "@agentclientprotocol/sdk";
import { packageVersion } from "../../common/assets.ts";
import { messageOf } from "../../common/errors.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Run } from "../../run/run.ts";
import { Session } from "./session.ts";

export interface AcpOptions {
  /** Gives what starts a session's runs. `servers` are the MCP servers that the editor offers. */
  prepare(cwd: string, servers: Record<string, McpServerConfig>): Promise<(goal: string, options: RunOptions) => Run>;
  asksUser: boolean;
}

/** Speaks the Agent Client Protocol, version 1, on stdin and stdout until the editor leaves. */
export async function serveAcp({ prepare, asksUser }: AcpOptions): Promise<void> {
  const sessions = new Map<string, Session>();
  const connection = agent({ name: "jarvis" })
    .onRequest("initialize", () => ({
      protocolVersion: 1,
      agentInfo: { name: "jarvis", version: packageVersion() },
      agentCapabilities: { mcpCapabilities: { http: true } },
      authMethods: [],
    }))
    .onRequest("session/new", async ({ params: { cwd, mcpServers } }) => {
      const servers = Object.fromEntries(mcpServers.map((server) => [server.name, toConfig(server)]));
      const session: Session = new Session(connection.client, await prepare(cwd, servers).catch(explain), asksUser);
      sessions.set(session.id, session);
      return { sessionId: session.id };
    })
    .onRequest("session/prompt", async ({ params: { sessionId, prompt } }) => {
      const session = sessions.get(sessionId);
      if (!session) throw RequestError.invalidParams(undefined, "there is no such session");
      return { stopReason: await session.prompt(prompt.map(textOf).join("")).catch(explain) };
    })
    .onNotification("session/cancel", ({ params }) => sessions.get(params.sessionId)?.cancel())
    .connect(ndJsonStream(Writable.toWeb(process.stdout), Readable.toWeb(process.stdin) as ReadableStream<Uint8Array>));
  await connection.closed;
  await Promise.all([...sessions.values()].map((session) => session.cancel()));
}

/** The editor shows only the message of a RequestError. */
function explain(error: unknown): never {
  throw RequestError.internalError(undefined, messageOf(error));
}

/** A file that the user mentions arrives as a link, and goes into the goal as its path. */
function textOf(content: ContentBlock): string {
  if (content.type === "text") return content.text;
  if (content.type !== "resource_link") explain(`A prompt can hold text and links to files, but no ${content.type}.`);
  return ` ${content.uri.startsWith("file:") ? decodeURIComponent(new URL(content.uri).pathname) : content.uri} `;
}

function toConfig(server: McpServer): McpServerConfig {
  const record = (pairs: { name: string; value: string }[]) =>
    Object.fromEntries(pairs.map(({ name, value }) => [name, value]));
  if ("url" in server) return { url: server.url, headers: record(server.headers) };
  return { command: server.command, args: server.args, env: record(server.env) };
}
