import type Anthropic from "@anthropic-ai/sdk";
import { sum } from "../estimate.ts";
import type { ChatReply, TokenUsage } from "../model.ts";
import type { Reader, ReplyBuilder } from "./reply-builder.ts";

type Counts = Partial<Anthropic.Usage> & { iterations?: (Partial<Anthropic.Usage> & { type: string })[] };

const ENDINGS: Partial<Record<Anthropic.StopReason, ChatReply["finish_reason"]>> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  refusal: "content_filter",
};

export function messagesReader(reply: ReplyBuilder): Reader<Anthropic.RawMessageStreamEvent, Anthropic.Message> {
  const counts: Counts = {};
  const blocks = new Map<number, Anthropic.ContentBlock>();
  let stop: Anthropic.StopReason | null = null;

  /** Counts are cumulative, and null keeps the earlier one. */
  function count(usage?: object): void {
    Object.assign(counts, Object.fromEntries(Object.entries(usage ?? {}).filter(([, each]) => each !== null)));
    reply.usage = toUsage(counts);
    reply.costIn(usage);
    const searches = counts.server_tool_use?.web_search_requests;
    if (searches) reply.billing.tool_uses = { web_search: searches };
    const tier = counts.speed === "fast" ? "fast" : counts.speed ? (counts.service_tier ?? "standard") : undefined;
    if (tier || counts.service_tier === "priority") reply.billing.service_tier = tier ?? "priority";
    if (counts.inference_geo) reply.billing.inference_geo = counts.inference_geo;
  }

  function noteStop({ stop_reason, stop_details }: Pick<Anthropic.Message, "stop_reason" | "stop_details">): void {
    stop = stop_reason;
    const refusal = stop_details?.explanation ?? stop_details?.category;
    if (refusal) reply.extras.refusal = refusal;
  }

  function add({ delta, index }: Anthropic.RawContentBlockDeltaEvent): void {
    const block = blocks.get(index);
    if (delta.type === "text_delta") reply.text(delta.text);
    if (delta.type === "citations_delta") reply.cites([delta.citation]);
    if (delta.type === "thinking_delta") reply.reasoning(delta.thinking);
    if (delta.type === "thinking_delta" && block?.type === "thinking") block.thinking += delta.thinking;
    if (delta.type === "signature_delta" && block?.type === "thinking")
      block.signature = (block.signature ?? "") + delta.signature;
    if (delta.type !== "input_json_delta") return;
    if (block?.type === "tool_use") reply.toolCall({ slot: index, arguments: delta.partial_json });
    else reply.aside(delta.partial_json);
  }

  function close(block?: Anthropic.ContentBlock): void {
    if (block?.type === "redacted_thinking" || (block?.type === "thinking" && block.signature)) reply.thinking(block);
  }

  return {
    event(event) {
      if (event.type === "message_start") count(event.message.usage);
      if (event.type === "content_block_start") {
        const { content_block: block, index } = event;
        blocks.set(index, { ...block });
        if (block.type === "tool_use") reply.toolCall({ slot: index, id: block.id, name: block.name });
      }
      if (event.type === "content_block_delta") add(event);
      if (event.type === "content_block_stop") close(blocks.get(event.index));
      if (event.type === "message_delta") {
        noteStop(event.delta);
        count(event.usage);
      }
      if (event.type === "message_stop" && stop) reply.ending = ENDINGS[stop] ?? "stop";
    },
    whole(message) {
      for (const block of message.content) {
        if (block.type === "text") reply.text(block.text);
        if (block.type === "thinking") reply.reasoning(block.thinking);
        if (block.type === "tool_use")
          reply.toolCall({ id: block.id, name: block.name, arguments: JSON.stringify(block.input) });
        close(block);
      }
      noteStop(message);
      count(message.usage);
      if (stop) reply.ending = ENDINGS[stop] ?? "stop";
    },
  };
}

/** Anthropic counts cached tokens apart from the input, and passes such as compaction apart from both. */
function toUsage(counts: Counts): TokenUsage {
  const passes = [counts, ...(counts.iterations ?? []).filter(({ type }) => !/^(fallback_)?message$/.test(type))];
  const total = (pick: (pass: Counts) => number | null | undefined) => sum(passes.map((pass) => pick(pass) ?? 0));
  const read = total((pass) => pass.cache_read_input_tokens);
  const written = total((pass) => pass.cache_creation_input_tokens);
  return {
    prompt_tokens: total((pass) => pass.input_tokens) + read + written,
    completion_tokens: total((pass) => pass.output_tokens),
    cached_tokens: read,
    cache_write_tokens: written,
    cache_write_1h_tokens: total((pass) => pass.cache_creation?.ephemeral_1h_input_tokens) || undefined,
    reasoning_tokens: counts.output_tokens_details?.thinking_tokens,
  };
}
