import Anthropic from "@anthropic-ai/sdk";
import type { ChatReply, ChatRequest, Message, Model, TokenUsage } from "../model.ts";
import { cutStream, type Endpoint, watchedCall } from "./watched-call.ts";

/** The API requires a limit, and thinking counts towards it. */
const DEFAULT_MAX_TOKENS = 16_000;

const FINISH_REASONS: Partial<Record<Anthropic.StopReason, ChatReply["finish_reason"]>> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  refusal: "content_filter",
};

/** Anthropic's Messages API. */
export function anthropicMessages(endpoint: Endpoint): Model {
  const client = new Anthropic({ baseURL: endpoint.baseUrl, apiKey: endpoint.apiKey, authToken: null, maxRetries: 0 });
  return {
    id: endpoint.id,
    chat: (request, options = {}) =>
      watchedCall(endpoint, options.signal, async (signal, heard) => {
        let content = "";
        let stop: Anthropic.StopReason | null = null;
        let ended = false;
        const counts: Partial<Anthropic.MessageDeltaUsage> = {};
        for await (const event of await client.messages.create(toBody(endpoint, request), { signal })) {
          heard();
          if (event.type === "message_start") Object.assign(counts, event.message.usage);
          if (event.type === "content_block_delta" && event.delta.type === "text_delta") {
            content += event.delta.text;
            options.onDelta?.({ content: event.delta.text });
          }
          if (event.type === "message_delta") {
            stop = event.delta.stop_reason;
            Object.assign(
              counts,
              Object.fromEntries(Object.entries(event.usage).filter(([, count]) => count !== null)),
            );
          }
          ended ||= event.type === "message_stop";
        }
        if (!stop || !ended) throw cutStream(endpoint);
        return { model: endpoint.id, content, finish_reason: FINISH_REASONS[stop] ?? "stop", usage: toUsage(counts) };
      }),
  };
}

function toBody(endpoint: Endpoint, request: ChatRequest): Anthropic.MessageCreateParamsStreaming {
  const system = request.messages.filter(({ role }) => role === "system").flatMap(toBlocks);
  const schema = request.response_format?.json_schema?.schema;
  return {
    model: endpoint.model,
    max_tokens: request.max_tokens ?? DEFAULT_MAX_TOKENS,
    system: system.length > 0 ? system : undefined,
    messages: request.messages.flatMap((message) =>
      message.role === "system"
        ? []
        : { role: message.role === "tool" ? "user" : message.role, content: toBlocks(message) },
    ),
    output_config: schema && { format: { type: "json_schema", schema } },
    stream: true,
  };
}

/** A blank text block is a 400. */
function toBlocks({ content }: Message): Anthropic.TextBlockParam[] {
  const parts =
    typeof content === "string"
      ? [{ type: "text" as const, text: content }]
      : content.filter((part) => part.type === "text");
  const blocks = parts.filter(({ text }) => text.trim()).map((part) => ({ ...part, text: part.text.toWellFormed() }));
  return blocks.length > 0 ? blocks : [{ type: "text", text: "(empty)" }];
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
  };
}
