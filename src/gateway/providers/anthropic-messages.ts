import type Anthropic from "@anthropic-ai/sdk";
import { isRecord } from "../../common/is-record.ts";
import { LONGEST_TIMER_MS } from "../../common/longest-timer.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import type { ChatReply, ChatRequest, ImagePart, Message, TextPart, TokenUsage } from "../model.ts";
import { strictFetch } from "../transport/http.ts";
import {
  argumentsOf,
  emptyText,
  filledParts,
  inlineImage,
  NO_PARAMETERS,
  stopList,
  systemParts,
  tidyHistory,
  toTurns,
} from "./history.ts";
import { ReplyBuilder } from "./reply-builder.ts";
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

/** The API requires a limit, and thinking counts towards it. */
const DEFAULT_MAX_TOKENS = 16_000;
const CLAUDE_3_MAX_TOKENS = 4096;
const MOST_CACHE_MARKS = 4;

const ENDINGS: Partial<Record<Anthropic.StopReason, ChatReply["finish_reason"]>> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  refusal: "content_filter",
};

/** The Messages API, over whichever client `send` holds. */
export function anthropicMessages(endpoint: Endpoint, send: Send): Adapter {
  return {
    id: endpoint.id,
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const reply = new ReplyBuilder(endpoint.id, request, options);
        const counts: Partial<Anthropic.MessageDeltaUsage> = {};
        let stop: Anthropic.StopReason | null = null;
        for await (const event of await send(toBody(endpoint, request), watch)) {
          watch.heard();
          if (event.type === "message_start") Object.assign(counts, event.message.usage);
          if (event.type === "content_block_start" && event.content_block.type === "tool_use") {
            reply.toolCall({ slot: event.index, id: event.content_block.id, name: event.content_block.name });
          }
          if (event.type === "content_block_delta") {
            const { delta, index } = event;
            if (delta.type === "text_delta") reply.text(delta.text);
            if (delta.type === "thinking_delta") reply.reasoning(delta.thinking);
            if (delta.type === "input_json_delta") reply.toolCall({ slot: index, arguments: delta.partial_json });
          }
          if (event.type === "message_delta") {
            stop = event.delta.stop_reason;
            const given = Object.entries(event.usage ?? {}).filter(([, count]) => count !== null);
            Object.assign(counts, Object.fromEntries(given));
          }
          if (event.type === "message_stop" && stop) reply.ending = ENDINGS[stop] ?? "stop";
        }
        reply.usage = toUsage(counts);
        return reply.finish();
      }),
  };
}

/** The SDK always reads ANTHROPIC_CUSTOM_HEADERS, which may hold a key that is meant for another host. */
export function withoutEnvHeaders<Client extends object>(client: Client): Client {
  Reflect.get<object, string>(client, "_options").defaultHeaders = undefined;
  return client;
}

function toBody({ model, params, info }: Endpoint, request: ChatRequest): Body {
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
  const usual = /^claude-3-(?!7)/.test(model) ? CLAUDE_3_MAX_TOKENS : DEFAULT_MAX_TOKENS;
  return {
    model,
    max_tokens: request.max_tokens ?? Math.min(usual, info.max_output_tokens || usual),
    system: system.length > 0 ? system : undefined,
    messages,
    tools,
    tool_choice: tools && toToolChoice(request),
    stop_sequences: stopList(request.stop),
    output_config: schema || effort ? { format: schema && { type: "json_schema", schema }, effort } : undefined,
    metadata: request.user ? { user_id: request.user } : undefined,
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
  return [...blocks, ...calls.map((call) => ({ type: "tool_use" as const, ...call }))];
}

function toBlock(part: TextPart | ImagePart): Anthropic.TextBlockParam | Anthropic.ImageBlockParam {
  if (part.type === "text") return { ...part };
  const image = inlineImage(part);
  if (!image) return { type: "image", source: { type: "url", url: part.image_url.url } };
  const media_type = image.mediaType as Anthropic.Base64ImageSource["media_type"];
  return { type: "image", source: { type: "base64", media_type, data: image.data } };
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

/** Anthropic counts cached tokens apart from the input; OpenAI's shape counts them within it. */
function toUsage(counts: Partial<Anthropic.MessageDeltaUsage>): TokenUsage {
  const read = counts.cache_read_input_tokens ?? 0;
  const written = counts.cache_creation_input_tokens ?? 0;
  return {
    prompt_tokens: (counts.input_tokens ?? 0) + read + written,
    completion_tokens: counts.output_tokens ?? 0,
    cached_tokens: read,
    cache_write_tokens: written,
    reasoning_tokens: counts.output_tokens_details?.thinking_tokens,
  };
}
