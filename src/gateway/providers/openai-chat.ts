import type OpenAI from "openai";
import { say } from "../../common/templates.ts";
import type { Endpoint } from "../endpoint.ts";
import { type CallOptions, type ChatReply, type ChatRequest, type Message, type Part, partsOf } from "../model.ts";
import { isDone, readFrames } from "../transport/frames.ts";
import { HttpFailure, strictRequest } from "../transport/http.ts";
import { noteUnusedMarks, requireInlineData, spacedText, tidyHistory } from "./history.ts";
import { openAiHeaders } from "./openai-address.ts";
import { type Caching, cachingOf } from "./openai-cache.ts";
import { chatReader } from "./openai-chat-reader.ts";
import { isMistral, isOpenAiModel, limitName, takesBreakpoints } from "./openai-models.ts";
import { ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning } from "./thinking.ts";
import type { Watch } from "./watched-call.ts";

/** These refuse a message with `reasoning_content`. DeepSeek and others refuse one without. */
const TAKES_NO_REASONING = /^(azure|groq|cerebras|mistral|codestral)$/;

/**
 * OpenAI's Chat Completions. It goes without the SDK, which makes Node load all of fetch: that was a sixth of the time to a
 * run's first request.
 */
export async function openAiChat(
  { url, endpoint, watch }: { url: string; endpoint: Endpoint; watch: Watch },
  asked: ChatRequest,
  options: CallOptions,
): Promise<ChatReply> {
  const takesText = !TAKES_NO_REASONING.test(endpoint.provider) && !isOpenAiModel(endpoint);
  const request = fitReasoning(asked, takesText ? "text" : "nothing", options);
  if (!takesMarks(endpoint) && !takesBreakpoints(endpoint)) noteUnusedMarks(request, options);
  const reply = new ReplyBuilder(endpoint.id, request, options);
  const reader = chatReader(endpoint.id, reply);
  const stream = options.stream !== false || Boolean(options.stream_timeout ?? endpoint.params.stream_timeout);
  const all = { "content-type": "application/json", "user-agent": "jarvis", ...openAiHeaders(endpoint, watch.key) };
  const headers = Object.fromEntries(Object.entries(all).flatMap(([name, value]) => (value ? [[name, value]] : [])));
  const fields = toBody(endpoint, request, stream, options);
  reply.billAsAsked(fields);
  const sent = JSON.stringify(fields);
  const { body } = await strictRequest(new URL(url), { method: "POST", headers, signal: watch.signal }, sent);
  // Some servers answer in one way, whatever was asked.
  if (typeof body === "string") {
    reader.whole(JSON.parse(body));
    return reply.finish();
  }
  let isMarked = false;
  // Some servers leave out the blank line after their last event.
  for await (const frame of readFrames(body, true)) {
    isMarked ||= isDone(frame);
    if (!frame.data || isMarked) continue;
    if (frame.data.error) throw new HttpFailure(undefined, new Headers(), JSON.stringify(frame.data));
    watch.heard();
    reader.event(frame.data);
  }
  if (options.needsEnding && !reply.usage && !isMarked) reply.ending = undefined;
  return reply.finish();
}

function toBody(
  endpoint: Endpoint,
  request: ChatRequest,
  stream: boolean,
  options: CallOptions,
): OpenAI.ChatCompletionCreateParams {
  const { messages, max_tokens, tools, file_search: _, ...params } = request;
  const history = withMediaAfterResults(tidyHistory(messages, isMistral(endpoint) ? /^[a-zA-Z0-9]{9}$/ : undefined));
  const { fields, breakpointOf } = cachingOf(endpoint, history, options);
  return {
    ...fields,
    ...params,
    model: endpoint.model,
    messages: history.map((each) => toMessage(endpoint, each, breakpointOf)),
    tools: tools?.map((tool) => ({ type: tool.type, function: tool.function })),
    [limitName(endpoint)]: max_tokens,
    stream,
    stream_options: stream && !isMistral(endpoint) ? { include_usage: true } : undefined,
    ...endpoint.params.extra_body,
  } as OpenAI.ChatCompletionCreateParams;
}

/** A tool's message holds only text, so its images and documents follow the turn's results, as the user's. */
function withMediaAfterResults(history: Message[]): Message[] {
  const waiting: Part[] = [];
  return history.flatMap((message, index): Message[] => {
    if (message.role !== "tool") return [message];
    const media = partsOf(message).filter((part) => part.type !== "text");
    if (media.length > 0)
      waiting.push({ type: "text", text: say("gateway.media_of", { id: message.tool_call_id }) }, ...media);
    const result =
      media.length > 0 ? { ...message, content: spacedText(message) || say("gateway.media_follows") } : message;
    const isLast = history[index + 1]?.role !== "tool";
    return isLast && waiting.length > 0 ? [result, { role: "user", content: waiting.splice(0) }] : [result];
  });
}

function toMessage(endpoint: Endpoint, message: Message, breakpointOf: Caching["breakpointOf"]): object {
  const { role, tool_call_id, reasoning_content } = message;
  const parts = partsOf(message).map((part) => ({
    ...toPart(endpoint, part),
    prompt_cache_breakpoint: breakpointOf(part),
  }));
  const needsParts = parts.some((part) => part.type !== "text" || part.cache_control || part.prompt_cache_breakpoint);
  const content = needsParts ? parts : spacedText(message);
  const tool_calls = message.tool_calls?.map(({ extra_content, ...call }) =>
    /gemini/.test(endpoint.model) || takesMarks(endpoint) ? { ...call, extra_content } : call,
  );
  return { role, content: tool_calls ? content || null : content, tool_calls, tool_call_id, reasoning_content };
}

function toPart(endpoint: Endpoint, part: Part): Part {
  const cache_control = takesMarks(endpoint) ? part.cache_control : undefined;
  if (part.type !== "file") return { ...part, cache_control };
  if (!takesMarks(endpoint)) requireInlineData(endpoint.id, part);
  return { type: "file", file: { ...part.file, filename: part.file.filename ?? "document.pdf" }, cache_control };
}

/** These two pass cache marks on. Elsewhere a mark is an unknown field. */
function takesMarks({ provider }: Endpoint): boolean {
  return provider === "openrouter" || provider === "litellm_proxy";
}
