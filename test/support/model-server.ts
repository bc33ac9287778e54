import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { anthropicProblem, openAiProblem } from "./strict-rules.ts";

export const API_KEY = "sk-test-0123456789abcdefghij";

/** Replies that are not plain text or JSON. */
export const httpError = (status, message, headers = {}) => ({ special: { status, message, headers } });
export const cutOff = (content) => ({ special: { content, isCutOff: true } });
/** Sends the reply up to `text`, and the rest once `until` has resolved. */
export const pausing = (reply, text, until) => ({
  special: { content: JSON.stringify(reply), pause: { text, until } },
});
export const never = () => new Promise(() => {});

/**
 * Speaks Chat Completions and Anthropic's Messages on loopback, and refuses what they refuse. `script` lists the
 * replies under each schema's name, or is a function of the request. A reply may be such a function too.
 */
export async function modelServer(script = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    if (request.method !== "POST") return response.writeHead(404).end();
    const raw = await text(request);
    const body = JSON.parse(raw);
    const isAnthropic = request.url.includes("/messages");
    const fail = (status, message, headers) =>
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(JSON.stringify({ error: { message } }));

    if (![request.headers["x-api-key"], request.headers.authorization].some((value) => value?.endsWith(API_KEY))) {
      return fail(401, "Incorrect API key provided");
    }
    const problem = isAnthropic ? anthropicProblem(body) : openAiProblem(body);
    if (problem) return fail(400, problem);

    const seen = { ...body, name: schemaName(body), bytes: Buffer.byteLength(raw) };
    requests.push(seen);
    const next = typeof script === "function" ? script : script[seen.name]?.shift();
    const reply = typeof next === "function" ? await next(seen) : next;
    if (reply === undefined) return fail(400, `The test has no reply left for ${seen.name}`);
    const { status, message, headers, isCutOff, pause, content = asContent(reply) } = reply.special ?? {};
    if (status) return fail(status, message, headers);

    const usage = { input: Math.ceil(raw.length / 4), output: Math.ceil(content.length / 4) };
    response.writeHead(200, { "content-type": "text/event-stream" });
    const sent = pause ? content.indexOf(pause.text) + pause.text.length : 0;
    if (pause) {
      response.write(
        `data: ${JSON.stringify({ choices: [{ index: 0, delta: { content: content.slice(0, sent) } }] })}\n\n`,
      );
      await pause.until;
    }
    response.end((isAnthropic ? anthropicStream : openAiStream)(content.slice(sent), usage, isCutOff));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

const asContent = (reply) => (typeof reply === "string" ? reply : JSON.stringify(reply));

/** Anthropic's schemas have no name, so there it is told from the commands on offer. */
function schemaName(body) {
  if (body.response_format) return body.response_format.json_schema.name;
  const schema = body.output_config?.format.schema;
  if (!schema) return "text";
  const offers = (name) => JSON.stringify(schema).includes(`["${name}"]`);
  const boss = offers("final_answer") ? "jarvis" : offers("write_code") ? "extend_library" : "coder";
  return `${boss}_${schema.properties.steps ? "plan" : "commands"}`;
}

const halves = (content) => [content.slice(0, content.length / 2), content.slice(content.length / 2)];

function openAiStream(content, usage, isCutOff) {
  const chunks = [
    ...halves(content).map((part) => ({ choices: [{ index: 0, delta: { content: part }, finish_reason: null }] })),
    { choices: [{ index: 0, delta: {}, finish_reason: isCutOff ? "length" : "stop" }] },
    { choices: [], usage: { prompt_tokens: usage.input, completion_tokens: usage.output } },
  ];
  return [...chunks.map((chunk) => JSON.stringify(chunk)), "[DONE]"].map((data) => `data: ${data}\n\n`).join("");
}

function anthropicStream(content, usage, isCutOff) {
  const stop_reason = isCutOff ? "max_tokens" : "end_turn";
  const events = [
    { type: "message_start", message: { role: "assistant", content: [], usage: { input_tokens: usage.input } } },
    { type: "content_block_start", index: 0, content_block: { type: "text", text: "" } },
    ...halves(content).map((part) => ({
      type: "content_block_delta",
      index: 0,
      delta: { type: "text_delta", text: part },
    })),
    { type: "content_block_stop", index: 0 },
    { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: usage.output } },
    { type: "message_stop" },
  ];
  return events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join("");
}
