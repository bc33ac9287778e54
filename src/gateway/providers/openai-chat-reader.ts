import type OpenAI from "openai";
import { fieldsOf, ifString } from "../../common/is-record.ts";
import { GatewayError } from "../errors.ts";
import type { ChatReply, Thinking, TokenUsage } from "../model.ts";
import type { Reader, ReplyBuilder } from "./reply-builder.ts";

/** A delta or a whole message, with what the vendors add to OpenAI's own fields. */
export interface Said {
  content?: string | unknown[] | null;
  refusal?: string | null;
  annotations?: unknown[] | null;
  reasoning_content?: string;
  reasoning?: string;
  thinking_blocks?: Thinking[];
  function_call?: { name?: string; arguments?: string } | null;
  tool_calls?: {
    index?: number;
    id?: string;
    function?: { name?: string; arguments?: string };
    custom?: { name?: string; input?: string };
    extra_content?: { google?: { thought_signature?: string } };
  }[];
}

export interface Chunk {
  choices?: { index?: number; delta?: Said; message?: Said; finish_reason?: string | null }[];
  usage?: OpenAI.CompletionUsage | null;
  service_tier?: string | null;
  /** Perplexity's sources. */
  citations?: unknown[] | null;
}

/** Only the first choice is the reply. The others count as output. */
export function chatReader(model: string, reply: ReplyBuilder): Reader<Chunk> {
  function read({ choices, usage, service_tier, citations }: Chunk): void {
    reply.cites(citations);
    for (const { index, delta, message, finish_reason } of choices ?? []) {
      const said = delta ?? message ?? {};
      if (index) {
        reply.aside(textIn(said.content));
        continue;
      }
      reply.reasoning(said.reasoning_content ?? said.reasoning);
      for (const block of said.thinking_blocks ?? []) reply.thinking(block);
      reply.cites(said.annotations);
      reply.text(textIn(said.content));
      reply.refusal(said.refusal);
      readCalls(said, reply);
      if (finish_reason) reply.ending = reply.extras.refusal ? "content_filter" : toEnding(model, finish_reason);
    }
    if (service_tier) reply.billing.service_tier = service_tier;
    if (usage) reply.usage = toUsage(usage);
    reply.costIn(usage);
  }
  return { event: read, whole: read };
}

export function readCalls({ tool_calls }: Said, reply: ReplyBuilder): void {
  for (const { index, id, function: piece, custom, extra_content } of tool_calls ?? []) {
    const call = custom ? { name: custom.name, arguments: custom.input } : piece;
    reply.toolCall({ slot: index, id, ...call, signature: extra_content?.google?.thought_signature });
  }
}

/** Mistral sends parts. */
function textIn(content: Said["content"]): string | null | undefined {
  return Array.isArray(content) ? content.map((part) => ifString(fieldsOf(part).text) ?? "").join("") : content;
}

function toEnding(model: string, reason: string): ChatReply["finish_reason"] {
  if (reason === "error" || reason === "insufficient_system_resource") {
    throw new GatewayError("server", model, `the reply ended with ${reason}`);
  }
  if (reason === "length" || reason === "model_length") return "length";
  return reason === "content_filter" ? reason : "stop";
}

function toUsage(usage: OpenAI.CompletionUsage): TokenUsage {
  const { prompt_tokens_details: input, completion_tokens_details: output } = usage;
  const prompt_tokens = usage.prompt_tokens ?? 0;
  return {
    prompt_tokens,
    // xAI counts reasoning in the total alone.
    completion_tokens: Math.max(usage.completion_tokens ?? 0, (usage.total_tokens ?? 0) - prompt_tokens),
    cached_tokens: input?.cached_tokens,
    cache_write_tokens: input?.cache_write_tokens,
    reasoning_tokens: output?.reasoning_tokens,
    audio_prompt_tokens: input?.audio_tokens || undefined,
    audio_completion_tokens: output?.audio_tokens || undefined,
  };
}
