// What OpenAI, Anthropic and DeepSeek answer with a 400. Each function gives the complaint, or nothing.
export const SIGNATURE = "c2lnbmVkLWJ5LWNsYXVkZQ==";
export const ENCRYPTED = "gAAAAB-encrypted-by-openai";

const FIELDS = {
  chat: "model messages stream stream_options tools tool_choice parallel_tool_calls max_tokens max_completion_tokens temperature top_p stop seed user n logprobs response_format reasoning_effort service_tier prediction store metadata",
  responses:
    "model input instructions stream tools tool_choice parallel_tool_calls max_output_tokens reasoning text store include previous_response_id prompt_cache_key client_metadata metadata user service_tier truncation",
  messages:
    "model messages system stream tools tool_choice max_tokens thinking thread stop_sequences output_config metadata cache_control speed",
};
const NAME = /^[\w-]{1,64}$/;
const listed = (content) => (Array.isArray(content) ? content : [{ type: "text", text: content }]);

export function complaint(format, body, stored) {
  const unknown = Object.keys(body).find((name) => !FIELDS[format].split(" ").includes(name));
  return unknown ? `Unknown parameter: '${unknown}'.` : { chat, responses, messages }[format](body, stored);
}

function chat({ model, messages, tools = [], stream, stream_options }) {
  if (stream_options && !stream) return "stream_options needs stream";
  if (tools.some((tool) => !NAME.test((tool.function ?? tool.custom)?.name ?? ""))) return "a tool is invalid";
  let waiting = [];
  for (const { role, content, tool_calls = [], tool_call_id, reasoning_content } of messages) {
    const types = role === "user" ? ["text", "image_url", "file"] : ["text"];
    if (listed(content).some((part) => !types.includes(part.type) || part.cache_control))
      return `a part of a ${role} message is invalid`;
    if (role === "tool" ? !waiting.includes(tool_call_id) : waiting.length > 0)
      return "tool_calls must be followed by their results";
    if (model.startsWith("deepseek") && tool_calls.length > 0 && !reasoning_content)
      return "reasoning_content must be passed back";
    if (tool_calls.some(({ id }) => id.length > 40)) return "an id is too long";
    waiting = role === "tool" ? waiting.filter((id) => id !== tool_call_id) : tool_calls.map(({ id }) => id);
  }
  return waiting.length > 0 ? "a call has no result" : undefined;
}

function responses({ input, previous_response_id, store }, stored) {
  if (previous_response_id && !stored.has(previous_response_id))
    return `Previous response with id '${previous_response_id}' not found.`;
  const sent = typeof input === "string" ? [] : input;
  const missing = sent.find(({ type, id, encrypted_content }) =>
    type === "reasoning" && encrypted_content
      ? encrypted_content !== ENCRYPTED
      : /^(item_reference|reasoning)$/.test(type) && (store === false || !stored.has(id)),
  );
  if (missing) return `Item with id '${missing.id}' not found.`;
  const items = [
    ...(stored.get(previous_response_id) ?? []),
    ...sent.flatMap((item) => (item.type === "item_reference" ? stored.get(item.id) : item)),
  ];
  const unpaired = items.find(
    ({ call_id }) => call_id && items.filter((item) => item.call_id === call_id).length !== 2,
  );
  return unpaired && `No pair found for call ${unpaired.call_id}.`;
}

function messages({ messages: sent, system = [], tools = [], max_tokens, thread, thinking }, stored) {
  if (!max_tokens) return "max_tokens: Field required";
  if (tools.some((tool) => !NAME.test(tool.name) || (!tool.type && tool.input_schema?.type !== "object")))
    return "a tool is invalid";
  if (new Set(tools.map(({ name }) => name)).size < tools.length) return "tool names must be unique";
  const turns = [...(stored.get(thread?.previous_message_id) ?? []), ...sent];
  if (turns.at(-1).role !== "user") return "the conversation must end with a user message";
  const blocks = [...listed(system), ...turns.flatMap(({ content }) => listed(content))];
  if (blocks.some((block) => block.type === "text" && !block.text.trim())) return "text blocks must be non-empty";
  if (blocks.some((block) => block.type === "thinking" && block.signature !== SIGNATURE))
    return "Invalid signature in thinking block";
  if ([...tools, ...blocks].filter((block) => block.cache_control).length > 4) return "at most 4 cache marks";
  const idsIn = (turn, field) => listed(turn?.content ?? []).flatMap((block) => block[field] ?? []);
  for (const [index, turn] of turns.entries()) {
    if (String(idsIn(turns[index - 1], "id")) !== String(idsIn(turn, "tool_use_id")))
      return "each tool_use needs its tool_result in the next message";
    if (thinking?.type === "enabled" && idsIn(turn, "id").length > 0 && turn.content[0].type !== "thinking")
      return "a turn with a tool_use must start with its thinking";
  }
  return undefined;
}
