import type OpenAI from "openai";
import type { Endpoint } from "../endpoint.ts";
import { type CallOptions, type ChatReply, type ChatRequest, type Message, partsOf, textOf } from "../model.ts";
import { HttpFailure } from "../transport/http.ts";
import { NO_PARAMETERS, tidyHistory } from "./history.ts";
import type { OpenAiCall } from "./openai-client.ts";
import { ReplyBuilder } from "./reply-builder.ts";

type Body = OpenAI.Responses.ResponseCreateParamsStreaming;
type Response = OpenAI.Responses.Response;

const SMALLEST_LIMIT = 16;

/** OpenAI's Responses API, without stored state. */
export async function openAiResponses(
  call: OpenAiCall,
  request: ChatRequest,
  options: CallOptions,
): Promise<ChatReply> {
  const { client, endpoint, watch } = call;
  const reply = new ReplyBuilder(endpoint.id, request, options);
  const unfinished = new Map<number, string>();
  const commentary = new Set<number>();
  let isRefused = false;
  let last: Response | undefined;
  for await (const event of await client.responses.create(toBody(endpoint, request), client.optionsFor(watch))) {
    watch.heard();
    switch (event.type) {
      case "response.output_item.added":
        if (event.item.type === "message" && event.item.phase === "commentary") commentary.add(event.output_index);
        if (event.item.type !== "function_call") break;
        unfinished.set(event.output_index, "");
        reply.toolCall({ slot: event.output_index, id: event.item.call_id, name: event.item.name });
        break;
      case "response.function_call_arguments.delta":
        unfinished.set(event.output_index, event.delta);
        reply.toolCall({ slot: event.output_index, arguments: event.delta });
        break;
      case "response.output_item.done":
        if (event.item.type !== "function_call") break;
        if (!unfinished.get(event.output_index)) {
          reply.toolCall({ id: event.item.call_id, name: event.item.name, arguments: event.item.arguments });
        }
        unfinished.delete(event.output_index);
        break;
      case "response.output_text.delta":
        if (commentary.has(event.output_index)) reply.reasoning(event.delta);
        else reply.text(event.delta);
        break;
      case "response.refusal.delta":
        isRefused = true;
        reply.text(event.delta);
        break;
      case "response.reasoning_summary_text.delta":
        reply.reasoning(event.delta);
        break;
      case "response.completed":
        last = event.response;
        if (unfinished.size === 0) reply.ending = isRefused ? "content_filter" : "stop";
        break;
      case "response.incomplete":
        last = event.response;
        reply.ending = last.incomplete_details?.reason === "content_filter" ? "content_filter" : "length";
        break;
      case "response.failed":
      case "error":
        throw new HttpFailure(
          undefined,
          new Headers(),
          JSON.stringify("response" in event ? { error: event.response.error } : event),
        );
    }
  }
  if (last?.usage) reply.usage = toUsage(last.usage);
  return { ...reply.finish(), ...(request.file_search && searchesIn(last?.output ?? [])) };
}

function toBody({ model, params }: Endpoint, request: ChatRequest): Body {
  const { tools = [], file_search, tool_choice, response_format: format, max_tokens, reasoning_effort } = request;
  const functions = tools.map((tool) => ({
    type: "function",
    parameters: NO_PARAMETERS,
    strict: false,
    ...tool.function,
  }));
  const offered = [...functions, ...(file_search ? [{ type: "file_search", ...file_search }] : [])];
  return {
    model,
    input: tidyHistory(request.messages).flatMap(toItems),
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
    store: false,
    stream: true,
    ...params.extra_body,
  } as Body;
}

/** Calls are replayed by `call_id` alone. An item's own id would need its reasoning item, which was not stored. */
function toItems(message: Message): object[] {
  const { role, tool_call_id, tool_calls = [] } = message;
  if (role === "tool") return [{ type: "function_call_output", call_id: tool_call_id, output: textOf(message) }];
  const calls = tool_calls.map((call) => ({ type: "function_call", call_id: call.id, ...call.function }));
  if (role !== "user") return [...(textOf(message) ? [{ role, content: textOf(message) }] : []), ...calls];
  const content = partsOf(message).map((part) =>
    part.type === "text"
      ? { type: "input_text", text: part.text }
      : { type: "input_image", image_url: part.image_url.url, detail: part.image_url.detail ?? "auto" },
  );
  return [{ role, content }];
}

function toUsage(usage: OpenAI.Responses.ResponseUsage): ChatReply["usage"] {
  return {
    prompt_tokens: usage.input_tokens,
    completion_tokens: usage.output_tokens,
    cached_tokens: usage.input_tokens_details?.cached_tokens,
    cache_write_tokens: usage.input_tokens_details?.cache_write_tokens,
    reasoning_tokens: usage.output_tokens_details?.reasoning_tokens,
  };
}

function searchesIn(output: Response["output"]): Pick<ChatReply, "file_searches" | "annotations"> {
  const parts = output.flatMap((item) => (item.type === "message" ? item.content : []));
  const annotations = parts.flatMap((part) => (part.type === "output_text" ? (part.annotations ?? []) : []));
  const searches = output.filter((item) => item.type === "file_search_call");
  return {
    file_searches: searches.map(({ id, queries, results }) => ({ id, queries, results })),
    annotations: annotations.filter((annotation) => annotation.type === "file_citation"),
  };
}
