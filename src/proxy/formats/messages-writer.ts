import type { TokenUsage } from "../../gateway/model.ts";
import { argumentsOf } from "../../gateway/providers/history.ts";
import type { Json } from "../../gateway/route.ts";
import { type Block, Blocks, thinkingOf } from "./blocks.ts";
import type { Emit, Writer } from "./fields.ts";

const STOP_REASONS = { stop: "end_turn", length: "max_tokens", tool_calls: "tool_use", content_filter: "refusal" };

export function messagesWriter({ model }: Json, callId: string, emit: Emit): Writer {
  const head = {
    id: `msg_${callId.replaceAll("-", "")}`,
    type: "message",
    role: "assistant",
    model,
    stop_sequence: null,
  };
  const content: object[] = [];
  const send = (type: string, fields: object = {}) => emit({ type, ...fields });
  const sendDelta = (delta: object) => send("content_block_delta", { index: content.length, delta });
  send("message_start", {
    message: { ...head, content: [], stop_reason: null, usage: { input_tokens: 0, output_tokens: 0 } },
  });

  const blocks = new Blocks({
    open: (block) => send("content_block_start", { index: content.length, content_block: emptied(block) }),
    add({ kind }, piece) {
      if (kind === "call") sendDelta({ type: "input_json_delta", partial_json: piece });
      else
        sendDelta(
          kind === "thinking" ? { type: "thinking_delta", thinking: piece } : { type: "text_delta", text: piece },
        );
    },
    close(block) {
      const signed = block.kind === "thinking" ? thinkingOf(block) : undefined;
      if (signed?.type === "thinking") sendDelta({ type: "signature_delta", signature: signed.signature });
      send("content_block_stop", { index: content.length });
      content.push(signed ?? filled(block));
    },
  });

  return {
    delta: (delta) => blocks.delta(delta),
    end(reply, cost) {
      blocks.end(reply);
      const stop_reason = STOP_REASONS[reply.finish_reason];
      const stop_details =
        stop_reason === "refusal" ? { type: "refusal", category: null, explanation: reply.refusal ?? null } : null;
      const usage = { ...toUsage(reply.usage), ...cost };
      send("message_delta", { delta: { stop_reason, stop_sequence: null, stop_details }, usage });
      send("message_stop");
      return { ...head, content, stop_reason, stop_details, usage };
    },
  };
}

function emptied(block: Block): object {
  if (block.kind === "call") return { type: "tool_use", id: block.id, name: block.name, input: {} };
  if (block.kind !== "thinking") return { type: "text", text: "" };
  return block.signed?.type === "redacted_thinking" ? block.signed : { type: "thinking", thinking: "", signature: "" };
}

function filled(block: Block): object {
  if (block.kind !== "call") return { type: "text", text: block.text };
  const { id, name, text } = block;
  return {
    type: "tool_use",
    id,
    name,
    input: argumentsOf({ id, type: "function", function: { name, arguments: text } }),
  };
}

function toUsage({ prompt_tokens, completion_tokens, cached_tokens = 0, cache_write_tokens = 0 }: TokenUsage): object {
  return {
    input_tokens: prompt_tokens - cached_tokens - cache_write_tokens,
    output_tokens: completion_tokens,
    cache_read_input_tokens: cached_tokens,
    cache_creation_input_tokens: cache_write_tokens,
  };
}
