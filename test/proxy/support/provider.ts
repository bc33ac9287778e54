// A provider that speaks all three formats in full, remembers what the real ones do, and refuses what they refuse.
import { json, upstream } from "../../gateway/support/upstream.ts";
import { complaint, ENCRYPTED, SIGNATURE } from "./provider-rules.ts";

export const THOUGHT = "Let me look.";
export const MODELS = {
  chat: "deepseek/deepseek-reasoner",
  responses: "openai/responses/gpt-5.4",
  messages: "anthropic/claude-sonnet-5-5",
};
const PATHS = { "/chat/completions": "chat", "/responses": "responses", "/v1/messages": "messages" };
const halves = (text) => [text.slice(0, text.length / 2), text.slice(text.length / 2)];
let count = 0;

/** Asks for the weather, and says what came back once a result is there. */
export function weatherTurn(body) {
  const [found] = JSON.stringify(body.messages ?? body.input).match(/Rain in \w+/) ?? [];
  return found ? { text: `It says: ${found}` } : { calls: [{ name: "weather", args: { city: "Oslo" } }] };
}

/** `turn` gives `{text, calls}` for a body. A call has `args`, or for Responses any fields of its own as `item`. */
export async function provider(turn = weatherTurn) {
  const [stored, refusals] = [new Map(), []];
  const server = await upstream(({ url, body }) => {
    const format = PATHS[url];
    if (!format) return json({ error: { message: "No such route" } }, 404);
    const message = complaint(format, body, stored);
    if (message) refusals.push(message);
    if (message) return json({ type: "error", error: { type: "invalid_request_error", message } }, 400);
    const { whole, events } = replyIn(format, turn(body), body.model);
    if (format === "messages")
      stored.set(whole.id, [...(stored.get(body.thread?.previous_message_id) ?? []), ...body.messages, whole]);
    if (format === "responses" && body.store !== false) {
      stored.set(whole.id, whole.output);
      for (const item of whole.output) stored.set(item.id, [item]);
    }
    return body.stream ? sse(wire(events)) : json(whole);
  });
  return { ...server, refusals };
}

export const sse = (text) => (response) => response.writeHead(200, { "content-type": "text/event-stream" }).end(text);

export function wire(events) {
  const frames = events.map(
    (event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`,
  );
  return frames.join("") + (events[0].choices ? "data: [DONE]\n\n" : "");
}

export const eventsIn = (text) => [...text.matchAll(/^data: (\{.*)$/gm)].map(([, data]) => JSON.parse(data));

/** Each reply thinks first, and takes 10 tokens in and 5 out. */
export function replyIn(format, { text = "", calls = [] }, model = "m") {
  const id = ++count;
  const made = calls.map((call, index) => ({
    ...call,
    id: `call_${id}_${index}`,
    json: JSON.stringify(call.args ?? {}),
  }));
  return { chat, responses, messages }[format](id, model, text, made);
}

function chat(id, model, text, calls) {
  const head = { id: `chatcmpl-${id}`, created: 1, model };
  const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 };
  const finish_reason = calls.length > 0 ? "tool_calls" : "stop";
  const chunk = (delta, reason = null) => ({
    ...head,
    object: "chat.completion.chunk",
    choices: [{ index: 0, delta, finish_reason: reason }],
  });
  const tool_calls = calls.map(({ id, name, json }) => ({ id, type: "function", function: { name, arguments: json } }));
  const message = {
    role: "assistant",
    content: text || null,
    reasoning_content: THOUGHT,
    ...(calls.length > 0 && { tool_calls }),
  };
  const events = [
    chunk({ role: "assistant", content: "" }),
    chunk({ reasoning_content: THOUGHT }),
    ...(text ? halves(text).map((content) => chunk({ content })) : []),
    ...calls.flatMap(({ id, name, json }, index) => [
      chunk({ tool_calls: [{ index, id, type: "function", function: { name, arguments: "" } }] }),
      ...halves(json).map((piece) => chunk({ tool_calls: [{ index, function: { arguments: piece } }] })),
    ]),
    chunk({}, finish_reason),
    { ...chunk({}), choices: [], usage },
  ];
  return {
    whole: { ...head, object: "chat.completion", choices: [{ index: 0, message, finish_reason }], usage },
    events,
  };
}

function messages(id, model, text, calls) {
  const blocks = [
    [
      { type: "thinking", thinking: THOUGHT, signature: SIGNATURE },
      { thinking: "", signature: "" },
      [
        { type: "thinking_delta", thinking: THOUGHT },
        { type: "signature_delta", signature: SIGNATURE },
      ],
    ],
    ...(text
      ? [[{ type: "text", text }, { text: "" }, halves(text).map((piece) => ({ type: "text_delta", text: piece }))]]
      : []),
    ...calls.map(({ id, name, args = {}, json }) => [
      { type: "tool_use", id, name, input: args },
      { input: {} },
      halves(json).map((partial_json) => ({ type: "input_json_delta", partial_json })),
    ]),
  ];
  const stop = { stop_reason: calls.length > 0 ? "tool_use" : "end_turn", stop_sequence: null };
  const whole = {
    id: `msg_${id}`,
    type: "message",
    role: "assistant",
    model,
    content: blocks.map(([block]) => block),
    ...stop,
    usage: { input_tokens: 10, output_tokens: 5 },
  };
  const events = [
    {
      type: "message_start",
      message: { ...whole, content: [], stop_reason: null, usage: { input_tokens: 10, output_tokens: 1 } },
    },
    ...blocks.flatMap(([block, empty, deltas], index) => [
      { type: "content_block_start", index, content_block: { ...block, ...empty } },
      ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
      { type: "content_block_stop", index },
    ]),
    { type: "message_delta", delta: stop, usage: { output_tokens: 5 } },
    { type: "message_stop" },
  ];
  return { whole, events };
}

function responses(id, model, text, calls) {
  const part = { type: "output_text", text, annotations: [] };
  const textEvents = [
    { type: "response.content_part.added", content_index: 0, part: { ...part, text: "" } },
    ...halves(text).map((delta) => ({ type: "response.output_text.delta", content_index: 0, delta })),
    { type: "response.content_part.done", content_index: 0, part },
  ];
  const items = [
    [{ id: `rs_${id}`, type: "reasoning", summary: [], encrypted_content: ENCRYPTED }, {}, []],
    ...(text
      ? [
          [
            { id: `msg_${id}`, type: "message", role: "assistant", status: "completed", content: [part] },
            { content: [] },
            textEvents,
          ],
        ]
      : []),
    ...calls.map(({ id: call_id, name, json, item }) => {
      const common = { id: `fc_${call_id}`, call_id, name, status: "completed" };
      const deltas = halves(json).map((delta) => ({ type: "response.function_call_arguments.delta", delta }));
      return item
        ? [{ ...common, ...item }, {}, []]
        : [{ ...common, type: "function_call", arguments: json }, { arguments: "" }, deltas];
    }),
  ];
  const usage = {
    input_tokens: 10,
    input_tokens_details: { cached_tokens: 0 },
    output_tokens: 5,
    output_tokens_details: { reasoning_tokens: 0 },
    total_tokens: 15,
  };
  const whole = {
    id: `resp_${id}`,
    object: "response",
    created_at: 1,
    model,
    status: "completed",
    output: items.map(([item]) => item),
    usage,
  };
  const events = [
    { type: "response.created", response: { ...whole, status: "in_progress", output: [], usage: null } },
    ...items.flatMap(([item, empty, within], output_index) => [
      { type: "response.output_item.added", output_index, item: { ...item, ...empty } },
      ...within.map((event) => ({ ...event, output_index, item_id: item.id })),
      { type: "response.output_item.done", output_index, item },
    ]),
    { type: "response.completed", response: whole },
  ];
  return { whole, events: events.map((event, sequence_number) => ({ ...event, sequence_number })) };
}
