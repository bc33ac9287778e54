import type OpenAI from "openai";
import { Stream } from "openai/core/streaming";
import type { Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import { type CallOptions, type ChatReply, type ChatRequest, type Message, partsOf, textOf } from "../model.ts";
import { tidyHistory } from "./history.ts";
import type { OpenAiCall } from "./openai-client.ts";
import { ReplyBuilder } from "./reply-builder.ts";

/** What the vendors add to OpenAI's own fields. */
interface VendorDelta extends OpenAI.ChatCompletionChunk.Choice.Delta {
  reasoning_content?: string;
  reasoning?: string;
  tool_calls?: (OpenAI.ChatCompletionChunk.Choice.Delta.ToolCall & {
    extra_content?: { google?: { thought_signature?: string } };
  })[];
}

interface Chunk {
  choices?: { delta?: VendorDelta; message?: VendorDelta; finish_reason?: string | null }[];
  usage?: (OpenAI.CompletionUsage & { cost?: unknown }) | null;
}

/** OpenAI's Chat Completions. */
export async function openAiChat(call: OpenAiCall, request: ChatRequest, options: CallOptions): Promise<ChatReply> {
  const { client, endpoint, watch } = call;
  const reply = new ReplyBuilder(endpoint.id, request, options);
  const stream = options.stream !== false || Boolean(options.stream_timeout ?? endpoint.params.stream_timeout);
  const response = await client.chat.completions
    .create(toBody(endpoint, request, stream), client.optionsFor(watch))
    .asResponse();
  // Some servers answer in one way, whatever was asked.
  const isWhole = response.headers.get("content-type")?.includes("application/json");
  const chunks = isWhole
    ? [(await response.json()) as Chunk]
    : Stream.fromSSEResponse<Chunk>(response, new AbortController());
  let isRefused = false;
  let cost: unknown;
  for await (const { choices, usage } of chunks) {
    watch.heard();
    const choice = choices?.[0];
    const delta = choice?.delta ?? choice?.message ?? {};
    reply.reasoning(delta.reasoning_content ?? delta.reasoning);
    reply.text(delta.content || delta.refusal);
    for (const { index, id, function: piece, extra_content } of delta.tool_calls ?? []) {
      reply.toolCall({ slot: index, id, ...piece, signature: extra_content?.google?.thought_signature });
    }
    isRefused ||= Boolean(delta.refusal);
    if (choice?.finish_reason) reply.ending = isRefused ? "content_filter" : toEnding(endpoint, choice.finish_reason);
    if (usage) reply.usage = toUsage(usage);
    cost = usage?.cost ?? cost;
  }
  // A proxy may tell the cost, and its own names for models are in no price list. Zero may mean that it cannot.
  return typeof cost === "number" && cost > 0 ? { ...reply.finish(), cost } : reply.finish();
}

function toBody(endpoint: Endpoint, request: ChatRequest, stream: boolean): OpenAI.ChatCompletionCreateParams {
  const { messages, max_tokens, tools, file_search: _, ...params } = request;
  const { provider, model, info } = endpoint;
  // OpenAI's reasoning models refuse max_tokens, and many other servers know no other name.
  const isOpenAi = /^(azure\/|openai\/)?(gpt-(?!oss)|o\d)/.test(info.base_model ?? model);
  const isMistral = /mistral|codestral/.test(provider);
  return {
    ...params,
    model,
    messages: tidyHistory(messages, isMistral ? /^[a-zA-Z0-9]{9}$/ : undefined).map((each) =>
      toMessage(endpoint, each),
    ),
    tools: tools?.map((tool) => ({ type: tool.type, function: tool.function })),
    [isOpenAi ? "max_completion_tokens" : "max_tokens"]: max_tokens,
    stream,
    stream_options: stream && !isMistral ? { include_usage: true } : undefined,
    ...endpoint.params.extra_body,
  } as OpenAI.ChatCompletionCreateParams;
}

function toMessage({ provider, model }: Endpoint, message: Message): object {
  // These two pass cache marks on. Elsewhere a mark is an unknown field.
  const takesMarks = provider === "openrouter" || provider === "litellm_proxy";
  const parts = partsOf(message).map((part) => (part.type === "text" && !takesMarks ? bare(part.text) : part));
  const needsParts = parts.some((part) => part.type !== "text" || ("cache_control" in part && part.cache_control));
  const content = needsParts && message.role !== "tool" ? parts : textOf(message);
  const tool_calls = message.tool_calls?.map(({ extra_content, ...call }) =>
    /gemini/.test(model) || takesMarks ? { ...call, extra_content } : call,
  );
  return { ...message, content: tool_calls ? content || null : content, tool_calls };
}

const bare = (text: string) => ({ type: "text" as const, text });

function toEnding({ id }: Endpoint, reason: string): ChatReply["finish_reason"] {
  if (reason === "error" || reason === "insufficient_system_resource") {
    throw new GatewayError("server", id, `the reply ended with ${reason}`);
  }
  if (reason === "length" || reason === "model_length") return "length";
  return reason === "content_filter" ? reason : "stop";
}

function toUsage(usage: OpenAI.CompletionUsage): ChatReply["usage"] {
  const prompt_tokens = usage.prompt_tokens ?? 0;
  return {
    prompt_tokens,
    // xAI counts reasoning in the total alone.
    completion_tokens: Math.max(usage.completion_tokens ?? 0, (usage.total_tokens ?? 0) - prompt_tokens),
    cached_tokens: usage.prompt_tokens_details?.cached_tokens,
    cache_write_tokens: usage.prompt_tokens_details?.cache_write_tokens,
    reasoning_tokens: usage.completion_tokens_details?.reasoning_tokens,
  };
}
