import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** Keeps what is posted to it, and counts the GETs. Like Slack's, it refuses a body with no text. */
export async function webhook() {
  const hook = { url: "", heard: [], pings: 0, calls: 0, isDown: false, status: undefined };
  const server = createServer(async (request, response) => {
    const body = request.method === "POST" && JSON.parse(await text(request));
    hook.calls += 1;
    if (hook.status) return response.writeHead(hook.status).end(`Nothing at ${request.url}`);
    if (hook.isDown || (body && typeof body.text !== "string")) return response.writeHead(503).end();
    if (body) hook.heard.push(body);
    else hook.pings += 1;
    response.end("ok");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  hook.url = `http://127.0.0.1:${server.address().port}/hook`;
  return hook;
}
