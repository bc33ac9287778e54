import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

/**
 * Chat Completions on loopback, answering at once. `reply(count, body)` gives the assistant's message for each
 * request. Bodies are not parsed, so that a long one costs the mock next to nothing.
 */
export async function startMock(reply) {
  let count = 0;
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const message = await reply(++count, body);
    const finish_reason = message.tool_calls ? "tool_calls" : "stop";
    const head = { id: `reply-${count}`, created: 0, model: "mock" };
    const usage = { prompt_tokens: 1, completion_tokens: 1, total_tokens: 2 };
    if (!body.includes('"stream":true')) {
      const choices = [{ index: 0, message: { role: "assistant", content: null, ...message }, finish_reason }];
      return response
        .writeHead(200, { "content-type": "application/json" })
        .end(JSON.stringify({ ...head, choices, usage }));
    }
    const chunks = [
      { choices: [{ index: 0, delta: { role: "assistant", ...message }, finish_reason: null }] },
      { choices: [{ index: 0, delta: {}, finish_reason }], usage },
    ];
    const events = [...chunks.map((chunk) => JSON.stringify({ ...head, ...chunk })), "[DONE]"];
    response
      .writeHead(200, { "content-type": "text/event-stream" })
      .end(events.map((data) => `data: ${data}\n\n`).join(""));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/v1`, close: () => server.close().closeAllConnections() };
}

/** A reply in Jarvis's format that serves as a plan and as commands. */
export const jarvisReply = (command, args) => ({
  content: JSON.stringify({ steps: ["Work"], commands: [{ command, args }] }),
});
