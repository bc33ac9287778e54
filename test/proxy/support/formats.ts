import { deployment, HI, upstream } from "../../gateway/support/upstream.ts";
import { MODELS } from "./provider.ts";
import { MASTER, proxy } from "./proxy.ts";

export const FORMATS = ["chat", "responses", "messages"];
export const PAIRS = FORMATS.flatMap((client) => FORMATS.map((provider) => [client, provider]));
export const ACROSS = PAIRS.filter(([client, provider]) => client !== provider);

const PATHS = { chat: "/v1/chat/completions", responses: "/v1/responses", messages: "/v1/messages" };
export const SMALLEST = {
  chat: { messages: HI },
  responses: { input: HI },
  messages: { messages: HI, max_tokens: 99 },
};

/** A proxy whose model "m" is at a provider of this format. `server` is one, or the way that it answers. */
export async function proxyTo(format, server, params = {}, more = {}) {
  const own = typeof server === "function" ? await upstream(server) : server;
  const { model_list = [], ...rest } = more;
  const m = deployment("m", own, { model: MODELS[format] ?? format, ...params });
  const served = await proxy({ model_list: [m, ...model_list], router_settings: { num_retries: 0 }, ...rest });
  const ask = (client, body = {}, key = MASTER, headers = {}) =>
    served.send(PATHS[client], { model: "m", ...SMALLEST[client], ...body }, key, headers);
  return { ...served, ask, requests: own.requests, last: () => own.requests.at(-1).body };
}

/** One turn by the official SDK: the reply, the calls in it, and what to send back with their results. */
export async function turn(served, client, isStream, history = HI, key = MASTER) {
  const parameters = { type: "object" };
  if (client === "chat") {
    const { completions } = served.openai(key).chat;
    const body = {
      model: "m",
      messages: history,
      tools: [{ type: "function", function: { name: "weather", parameters } }],
    };
    const [{ message }] = (await (isStream ? completions.stream(body).finalChatCompletion() : completions.create(body)))
      .choices;
    const calls = message.tool_calls ?? [];
    const results = calls.map(({ id }) => ({ role: "tool", tool_call_id: id, content: "Rain in Oslo" }));
    return {
      text: message.content ?? "",
      calls: calls.map((call) => call.function.name),
      next: [...history, message, ...results],
    };
  }
  if (client === "messages") {
    const { messages } = served.anthropic(key);
    const body = {
      model: "m",
      max_tokens: 99,
      messages: history,
      tools: [{ name: "weather", input_schema: parameters }],
    };
    const { content } = await (isStream ? messages.stream(body).finalMessage() : messages.create(body));
    const calls = content.filter(({ type }) => type === "tool_use");
    const results = calls.map(({ id }) => ({ type: "tool_result", tool_use_id: id, content: "Rain in Oslo" }));
    const next = [...history, { role: "assistant", content }, { role: "user", content: results }];
    return { text: content.map(({ text = "" }) => text).join(""), calls: calls.map(({ name }) => name), next };
  }
  const { responses } = served.openai(key);
  const body = { model: "m", input: history, store: false, tools: [{ type: "function", name: "weather", parameters }] };
  const { output } = await (isStream ? responses.stream(body).finalResponse() : responses.create(body));
  const calls = output.filter(({ call_id }) => call_id);
  const results = calls.map(({ call_id }) => ({ type: "function_call_output", call_id, output: "Rain in Oslo" }));
  const text = output.flatMap(({ content = [] }) => content.map((part) => part.text)).join("");
  return { text, calls: calls.map(({ name }) => name), next: [...history, ...output, ...results] };
}
