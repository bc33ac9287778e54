// What a recipe and the test of its sample must set up alike.
import { once } from "node:events";
import { statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { getRequestListener } from "@hono/node-server";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { onTestFinished } from "vitest";
import { testServer } from "../../support/mcp-server.mjs";
import { batchHash, sha256 } from "./samples.ts";

export const MASTER = "sk-master-0123456789abcdef";

/** Starts `jarvis serve` on the world's config. */
export async function startProxy(world) {
  const child = world.cli(["serve", "--port", "0"]);
  const [line] = await Promise.race([once(child.stdout, "data"), child.then(({ stderr }) => [stderr])]);
  const url = String(line).match(/^Serving on (http:[^,\s]+)/)?.[1];
  if (!url) throw new Error(String(line));
  async function send(path, body = undefined, { key = MASTER, method = body ? "POST" : "GET" } = {}) {
    const response = await fetch(url + path, {
      method,
      body: body instanceof FormData ? body : JSON.stringify(body),
      headers: { authorization: `Bearer ${key}` },
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, text, body: isJson ? JSON.parse(text) : undefined };
  }
  const chat = (model, key = MASTER, content = "Hi") =>
    send("/v1/chat/completions", { model, stream: true, messages: [{ role: "user", content }] }, { key });
  return { send, chat, stop: () => child.kill() && child };
}

/** An MCP server for those whose token `allows` accepts. Gives its places in a sample. */
export async function guardedMcpServer(issuer, allows) {
  const handler = createMcpHandler(testServer);
  const respond = (request) => {
    if (request.url.includes("oauth-protected-resource"))
      return Response.json({ resource: mcpUrl, authorization_servers: [issuer.url] });
    if (allows(request.headers.get("authorization")?.slice("Bearer ".length))) return handler.fetch(request);
    return new Response(null, { status: 401, headers: { "www-authenticate": "Bearer" } });
  };
  const server = createServer(getRequestListener(respond, { overrideGlobalObjects: false }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const mcpUrl = `http://127.0.0.1:${server.address().port}/mcp`;
  return { mcpUrl, mcpHash: sha256(mcpUrl, 24), issuer: issuer.url };
}

/** With its stamp, the index takes the document for unchanged. */
export const documentPlaces = ({ cwd }) => ({
  stamp() {
    const { size, mtimeMs, ctimeMs } = statSync(join(cwd, "docs/refunds.md"));
    return `${size} ${mtimeMs} ${ctimeMs}`;
  },
});

/** A job's id comes from the path of the results file. */
export function jobPlaces({ cwd }, jobs) {
  const idOf = ({ id, fingerprint, inputs }) =>
    `t${sha256(JSON.stringify([`jarvis:batch:${batchHash(cwd)}`, id, fingerprint, inputs]), 32)}`;
  return Object.fromEntries(jobs.map((job) => [`job_${job.id}`, idOf(job)]));
}
