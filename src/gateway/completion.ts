import { randomUUID } from "node:crypto";
import type { ChatReply } from "./model.ts";

/** A reply as OpenAI's API would give it. */
export function toCompletion(reply: ChatReply, model = reply.model, id = `chatcmpl-${randomUUID()}`) {
  const { reasoning_content, thinking_blocks, refusal = null, tool_calls, finish_reason } = reply;
  const content = reply.content === refusal ? "" : reply.content;
  const message = {
    role: "assistant",
    content: tool_calls || refusal ? content || null : content,
    refusal,
    reasoning_content,
    thinking_blocks,
    tool_calls,
  };
  const choices = [{ index: 0, message, logprobs: null, finish_reason }];
  return { id, object: "chat.completion", created: unixTime(), model, choices, usage: toCompletionUsage(reply) };
}

/** `cost` is where OpenRouter and LiteLLM put it. A stream can tell it in no other way. */
export function toCompletionUsage({ usage, cost }: ChatReply) {
  const { prompt_tokens, completion_tokens, cached_tokens = 0, cache_write_tokens, reasoning_tokens = 0 } = usage;
  return {
    prompt_tokens,
    completion_tokens,
    total_tokens: prompt_tokens + completion_tokens,
    prompt_tokens_details: { cached_tokens, cache_write_tokens },
    completion_tokens_details: { reasoning_tokens },
    cost,
  };
}

export function unixTime(ms = Date.now()): number {
  return Math.floor(ms / 1000);
}
