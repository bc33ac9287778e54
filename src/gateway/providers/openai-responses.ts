import type OpenAI from "openai";
import { fieldsOf } from "../../common/is-record.ts";
import type { Endpoint } from "../endpoint.ts";
import { type CallOptions, type ChatReply, type ChatRequest, type Message, type Part, partsOf } from "../model.ts";
import { inlineData, NO_PARAMETERS, noteUnusedMarks, spacedText, tidyHistory } from "./history.ts";
import { type Caching, cachingOf } from "./openai-cache.ts";
import type { OpenAiCall } from "./openai-client.ts";
import { takesBreakpoints } from "./openai-models.ts";
import { responsesReader } from "./openai-responses-reader.ts";
import { ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning, unseal } from "./thinking.ts";

type Body = OpenAI.Responses.ResponseCreateParamsStreaming;

const SMALLEST_LIMIT = 16;

/** OpenAI's Responses API, without stored state. */
export async function openAiResponses(call: OpenAiCall, asked: ChatRequest, options: CallOptions): Promise<ChatReply> {
  const { client, endpoint, watch } = call;
  const request = fitReasoning(asked, "openai", options);
  if (!takesBreakpoints(endpoint)) noteUnusedMarks(request, options);
  const reply = new ReplyBuilder(endpoint.id, request, options);
  const reader = responsesReader(reply);
  const body = toBody(endpoint, request, options);
  reply.billAsAsked(body);
  for await (const event of await client.responses.create(body, client.optionsFor(watch))) {
    watch.heard();
    reader.event(event);
  }
  return { ...(request.file_search && { file_searches: [], annotations: [] }), ...reply.finish() };
}

function toBody(endpoint: Endpoint, request: ChatRequest, options: CallOptions): Body {
  const { model, params } = endpoint;
  const history = tidyHistory(request.messages);
  const { fields, breakpointOf } = cachingOf(endpoint, history, options);
  const { tools = [], file_search, tool_choice, response_format: format, max_tokens, reasoning_effort } = request;
  const functions = tools.map((tool) => ({
    type: "function",
    parameters: NO_PARAMETERS,
    strict: false,
    ...tool.function,
  }));
  const offered = [...functions, ...(file_search ? [{ type: "file_search", ...file_search }] : [])];
  return {
    ...fields,
    model,
    input: history.flatMap((message) => toItems(message, breakpointOf)),
    tools: offered.length > 0 ? offered : undefined,
    tool_choice: typeof tool_choice === "object" ? { type: "function", name: tool_choice.function.name } : tool_choice,
    parallel_tool_calls: request.parallel_tool_calls,
    include: file_search && ["file_search_call.results"],
    text: format && { format: { type: format.type, ...format.json_schema } },
    max_output_tokens: max_tokens && Math.max(SMALLEST_LIMIT, max_tokens),
    reasoning: reasoning_effort && { effort: reasoning_effort },
    temperature: request.temperature,
    top_p: request.top_p,
    user: request.user,
    service_tier: request.service_tier,
    store: false,
    stream: true,
    ...params.extra_body,
  } as Body;
}

/** Calls are replayed by `call_id` alone. An item's own id would need its reasoning item, which may not be there. */
function toItems(message: Message, breakpointOf: Caching["breakpointOf"]): object[] {
  const { role, tool_call_id, tool_calls = [], thinking_blocks = [] } = message;
  const [parts, text] = [partsOf(message), spacedText(message)];
  const content = parts.map((part) => ({ ...toPart(part), prompt_cache_breakpoint: breakpointOf(part) }));
  const isPlain = parts.every((part) => part.type === "text" && !breakpointOf(part));
  if (role === "tool")
    return [{ type: "function_call_output", call_id: tool_call_id, output: isPlain ? text : content }];
  if (role === "user" || (role === "system" && !isPlain)) return [{ role, content }];
  const reasoning = thinking_blocks.map((block) => ({
    ...fieldsOf(block.type === "thinking" && unseal("openai", block.signature)),
    type: "reasoning",
  }));
  const calls = tool_calls.map((call) => ({ type: "function_call", call_id: call.id, ...call.function }));
  return [...reasoning, ...(text ? [{ role, content: text }] : []), ...calls];
}

function toPart(part: Part): object {
  if (part.type === "text") return { type: "input_text", text: part.text };
  if (part.type === "image_url")
    return { type: "input_image", image_url: part.image_url.url, detail: part.image_url.detail ?? "auto" };
  const { file_data, filename = "document.pdf" } = part.file;
  return inlineData(part) ? { type: "input_file", file_data, filename } : { type: "input_file", file_url: file_data };
}
