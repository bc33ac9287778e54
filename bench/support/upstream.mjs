// Chat Completions in a process of its own, so that its work is not counted as the caller's. The path picks how it answers.
import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

export const CHUNKS = 20;
export const TEXT = "word ".repeat(CHUNKS);
export const CROWD = 500;

/** Under its URL: /quick, /flaky (30% of calls get a 500), /dead (drops the connection) and /crowd. */
export async function startUpstream() {
  const child = fork(import.meta.filename, { execArgv: [] });
  process.on("exit", () => child.kill());
  const [port] = await once(child, "message");
  child.unref();
  child.channel.unref();
  return `http://127.0.0.1:${port}`;
}

function serve() {
  const head = { id: "reply", created: 0, model: "mock" };
  const usage = { prompt_tokens: 10, completion_tokens: CHUNKS, total_tokens: 10 + CHUNKS };
  const event = (delta, finish_reason, more) =>
    `data: ${JSON.stringify({ ...head, choices: [{ index: 0, delta, finish_reason }], ...more })}\n\n`;
  const [piece, ending] = [event({ content: "word " }, null), `${event({}, "stop", { usage })}data: [DONE]\n\n`];
  const whole = JSON.stringify({
    ...head,
    choices: [{ index: 0, message: { role: "assistant", content: TEXT }, finish_reason: "stop" }],
    usage,
  });
  let crowd = 0;

  const server = createServer(async (request, response) => {
    const [, mode] = request.url.split("/");
    const body = await buffer(request);
    if (mode === "dead") return response.destroy();
    if (mode === "flaky" && Math.random() < 0.3) return response.writeHead(500).end("Out of order");
    if (!body.includes('"stream":true'))
      return response.writeHead(200, { "content-type": "application/json" }).end(whole);
    response.writeHead(200, { "content-type": "text/event-stream" });
    crowd += Number(mode === "crowd");
    for (let sent = 0; sent < CHUNKS; sent++) {
      response.write(piece);
      // No stream of the crowd goes past its first chunk until all are open.
      if (mode === "crowd")
        do await sleep(50);
        while (crowd < CROWD);
    }
    response.end(ending);
  });
  server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }, () => process.send(server.address().port));
  process.on("disconnect", () => process.exit());
}

if (process.argv[1] === import.meta.filename) serve();
