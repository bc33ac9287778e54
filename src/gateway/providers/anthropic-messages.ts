import type Anthropic from "@anthropic-ai/sdk";
import { isRecord } from "../../common/is-record.ts";
import { LONGEST_TIMER_MS } from "../../common/longest-timer.ts";
import { type Adapter, type Endpoint, USUAL_OUTPUT_TOKENS } from "../endpoint.ts";
import type { ChatRequest, Message, Part } from "../model.ts";
import { strictFetch } from "../transport/http.ts";
import { messagesReader } from "./anthropic-reader.ts";
import {
  argumentsOf,
  emptyText,
  filledParts,
  inlineData,
  NO_PARAMETERS,
  stopList,
  systemParts,
  tidyHistory,
  toTurns,
  urlOf,
} from "./history.ts";
import { ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning } from "./thinking.ts";
import { type Watch, watchedCall } from "./watched-call.ts";

type Body = Anthropic.MessageCreateParamsStreaming;
type Send = (body: Body, watch: Watch) => Promise<AsyncIterable<Anthropic.RawMessageStreamEvent>>;

export const SDK_OPTIONS = {
  maxRetries: 0,
  // The SDK's own time-out is put out of the way of ours.
  timeout: LONGEST_TIMER_MS,
  streamIdleTimeout: LONGEST_TIMER_MS,
  fetch: strictFetch,
};

const MOST_CACHE_MARKS = 4;

/** The Messages API, over whichever client `send` holds. */
export function anthropicMessages(endpoint: Endpoint, send: Send): Adapter {
  return {
    id: endpoint.id,
    chat: (asked, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const request = fitReasoning(asked, "claude", options);
        const reply = new ReplyBuilder(endpoint.id, request, options);
        const reader = messagesReader(reply);
        const body = toBody(endpoint, request);
        reply.billAsAsked(body);
        for await (const event of await send(body, watch)) {
          watch.heard();
          reader.event(event);
        }
        return reply.finish();
      }),
  };
}

/** The SDK always reads ANTHROPIC_CUSTOM_HEADERS, which may hold a key that is meant for another host. */
export function withoutEnvHeaders<Client extends object>(client: Client): Client {
  Reflect.get<object, string>(client, "_options").defaultHeaders = undefined;
  return client;
}

function toBody({ model, params }: Endpoint, request: ChatRequest): Body {
  const history = tidyHistory(request.messages);
  const system = systemParts(history).map((part): Anthropic.TextBlockParam => ({ ...part }));
  const messages = toTurns(history, toBlocks);
  const tools = request.tools?.map(({ function: { parameters = NO_PARAMETERS, ...tool }, cache_control }) => ({
    ...tool,
    input_schema: parameters as Anthropic.Tool.InputSchema,
    cache_control,
  }));
  keepLastMarks([...(tools ?? []), ...system, ...messages.flatMap(({ content }) => content)]);
  const schema = request.response_format?.json_schema?.schema;
  const effort = request.reasoning_effort?.replace(/^(none|minimal)$/, "low") as Anthropic.OutputConfig["effort"];
  return {
    model,
    max_tokens: request.max_tokens ?? USUAL_OUTPUT_TOKENS,
    system: system.length > 0 ? system : undefined,
    messages,
    tools,
    tool_choice: tools && toToolChoice(request),
    stop_sequences: stopList(request.stop),
    output_config: schema || effort ? { format: schema && { type: "json_schema", schema }, effort } : undefined,
    metadata: request.user ? { user_id: request.user } : undefined,
    thinking: request.thinking as Anthropic.ThinkingConfigParam | undefined,
    stream: true,
    ...params.extra_body,
  };
}

function toBlocks(message: Message): Anthropic.ContentBlockParam[] {
  const blocks = filledParts(message).map(toBlock);
  if (message.role === "tool") {
    const content = blocks.length > 0 ? blocks.map((block) => ({ ...block, cache_control: undefined })) : emptyText();
    const { cache_control } = blocks.at(-1) ?? {};
    return [{ type: "tool_result", tool_use_id: message.tool_call_id ?? "", content, cache_control }];
  }
  const calls = (message.tool_calls ?? []).map((call) => ({
    id: call.id,
    name: call.function.name,
    input: argumentsOf(call),
  }));
  return [
    ...(message.thinking_blocks ?? []),
    ...blocks,
    ...calls.map((call) => ({ type: "tool_use" as const, ...call })),
  ];
}

function toBlock(part: Part): Anthropic.TextBlockParam | Anthropic.ImageBlockParam | Anthropic.DocumentBlockParam {
  if (part.type === "text") return { ...part };
  const { cache_control } = part;
  const inline = inlineData(part);
  const source = inline
    ? { type: "base64", media_type: inline.mediaType, data: inline.data }
    : { type: "url", url: urlOf(part) };
  if (part.type === "image_url") return { type: "image", source, cache_control } as Anthropic.ImageBlockParam;
  const text = inline?.mediaType.startsWith("text/") && Buffer.from(inline.data, "base64").toString();
  const plain = text && { type: "text", media_type: "text/plain", data: text };
  return {
    type: "document",
    source: plain || source,
    title: part.file.filename,
    cache_control,
  } as Anthropic.DocumentBlockParam;
}

function keepLastMarks(blocks: unknown[]): void {
  const marked = blocks.filter(isRecord).filter((block) => block.cache_control);
  for (const block of marked.slice(0, -MOST_CACHE_MARKS)) block.cache_control = undefined;
}

function toToolChoice({ tool_choice = "auto", parallel_tool_calls }: ChatRequest): Anthropic.ToolChoice {
  if (tool_choice === "none") return { type: "none" };
  const disable_parallel_tool_use = parallel_tool_calls === false || undefined;
  if (typeof tool_choice === "object")
    return { type: "tool", name: tool_choice.function.name, disable_parallel_tool_use };
  return { type: tool_choice === "required" ? "any" : "auto", disable_parallel_tool_use };
}
