import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { openGateway } from "../../../src/gateway/index.ts";

export const KEY = "sk-upstream-0123456789abcdef";
export const HI = [{ role: "user", content: "Hi" }];

/** A loopback server that keeps its requests. `answer` gives a function that writes the response, or text to say. */
export async function upstream(answer = () => "Hello") {
  const requests = [];
  const server = createServer(async (request, response) => {
    const raw = await text(request);
    const body = /^[[{]/.test(raw) ? JSON.parse(raw) : Object.fromEntries(new URLSearchParams(raw));
    const seen = {
      url: request.url,
      headers: request.headers,
      body,
      raw,
      port: request.socket.remotePort,
      isClosed: false,
    };
    response.on("close", () => (seen.isClosed = true));
    const reply = await answer(seen, requests.push(seen));
    (typeof reply === "string" ? says(reply) : reply)(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

export const json =
  (body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));

export const fails = (status, message = "No", headers = { "retry-after-ms": "0" }) =>
  json({ error: { message } }, status, headers);

const frame = (event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`;

export const events =
  (...list) =>
  (response) =>
    response.writeHead(200, { "content-type": "text/event-stream" }).end(list.map(frame).join(""));

/** Sends the first events, and the rest once `gate` resolves. */
export const paused = (first, gate, rest) => async (response) => {
  response.writeHead(200, { "content-type": "text/event-stream" }).write(first.map(frame).join(""));
  await gate;
  response.end(rest.map(frame).join(""));
};

export const chunk = (delta, finish_reason = null) => ({ choices: [{ index: 0, delta, finish_reason }] });
export const ending = (reason = "stop") => [
  chunk({}, reason),
  { choices: [], usage: { prompt_tokens: 10, completion_tokens: 5 } },
];
export const says = (content, reason) => events(chunk({ content }), ...ending(reason));

export function callsTools(...calls) {
  const pieces = calls.map(([name, args], index) =>
    chunk({ tool_calls: [{ index, id: `call_${name}`, function: { name, arguments: JSON.stringify(args) } }] }),
  );
  return events(...pieces, ...ending("tool_calls"));
}

export const claudeSays = (content, usage = { input_tokens: 10, output_tokens: 5 }) =>
  events(
    { type: "message_start", message: { role: "assistant", content: [], usage } },
    { type: "content_block_start", index: 0, content_block: { type: "text", text: "" } },
    { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: content } },
    { type: "content_block_stop", index: 0 },
    {
      type: "message_delta",
      delta: { stop_reason: "end_turn" },
      usage: { output_tokens: usage.output_tokens, input_tokens: null },
    },
    { type: "message_stop" },
  );

export const tool = (name) => ({
  type: "function",
  function: { name, parameters: { type: "object", properties: {} } },
});

export function gate() {
  let open = (_) => {};
  const promise = new Promise((resolve) => (open = resolve));
  return Object.assign(promise, { open });
}

export function deployment(model_name, server, params = {}, model_info = undefined) {
  return {
    model_name,
    litellm_params: { model: "openai/test", api_base: server.url, api_key: KEY, ...params },
    model_info,
  };
}

/** A gateway that sees none of this machine's variables. `ask` gives a reply's content. */
export async function gatewayFor(config, options = {}) {
  const warnings = [];
  const gateway = await openGateway({ config, env: {}, onWarning: (message) => warnings.push(message), ...options });
  onTestFinished(() => gateway.close());
  const ask = async (model, callOptions) => (await gateway.chat({ model, messages: HI }, callOptions)).content;
  return { ...gateway, warnings, ask };
}

/** One deployment, named "m", that is never retried. */
export function gatewayTo(server, params, options) {
  return gatewayFor({ model_list: [deployment("m", server, params)], router_settings: { num_retries: 0 } }, options);
}

export async function chatWith(answer, params, request = {}) {
  const server = await upstream(answer);
  const gateway = await gatewayTo(server, params);
  const reply = await gateway.chat({ model: "m", messages: HI, ...request }).catch((error) => error);
  return { reply, bodies: server.requests.map(({ body }) => body) };
}
