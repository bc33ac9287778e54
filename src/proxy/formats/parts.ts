import * as z from "zod";
import { fieldsOf, ifString } from "../../common/is-record.ts";
import type { CacheMark, FilePart, Message, Thinking, ToolCall } from "../../gateway/model.ts";
import { SEALED, seal, unseal } from "../../gateway/providers/thinking.ts";
import { cache_control, optional, text } from "./fields.ts";

export const ThinkingBlock = z.object({ type: z.literal("thinking"), thinking: text, signature: text.default("") });
export const RedactedBlock = z.object({ type: z.literal("redacted_thinking"), data: text });

/** Anthropic's cache mark, and OpenAI's. */
export const MARKS = { cache_control, prompt_cache_breakpoint: optional(z.looseObject({})) };

export function markOf(part: { cache_control?: CacheMark; prompt_cache_breakpoint?: object }): CacheMark | undefined {
  return part.cache_control ?? (part.prompt_cache_breakpoint && { type: "ephemeral" });
}

/** Some clients send a PDF as bare base64. */
export function filePart(data: string, filename?: string, cache_control?: CacheMark): FilePart {
  const file_data = /^(data|https?|gs):/.test(data) ? data : `data:application/pdf;base64,${data}`;
  return { type: "file", file: { file_data, filename }, cache_control };
}

/** Gemini signs a call. Messages and Responses have no field for that, so it travels as reasoning without words. */
export function signatureOfCall({ id, extra_content }: Partial<ToolCall>): Thinking | undefined {
  const signature = extra_content?.google.thought_signature;
  return signature ? { type: "thinking", thinking: "", signature: seal("gemini", { id, signature }) } : undefined;
}

/** Reasoning that its provider did not sign. A client sends back only what has a signature. */
export const unsigned = (thinking: string): Thinking => ({ type: "thinking", thinking, signature: seal("nobody", 0) });

/** Puts reasoning that a client has sent back where the gateway had it. */
export function withThinking(message: Message, blocks: Thinking[]): Message {
  if (blocks.length === 0) return message;
  const texts = blocks.filter((block) => block.type === "thinking");
  const signatures = texts.map(({ signature }) => fieldsOf(unseal("gemini", signature)));
  const tool_calls = message.tool_calls?.map((call) => {
    const thought_signature = ifString(signatures.find(({ id }) => id === call.id)?.signature);
    return thought_signature ? { ...call, extra_content: { google: { thought_signature } } } : call;
  });
  const isSigned = (block: Thinking) =>
    block.type !== "thinking" || (block.signature && !new RegExp(`^${SEALED}(nobody|gemini):`).test(block.signature));
  const reasoning_content = texts.map(({ thinking }) => thinking).join("") || undefined;
  return { ...message, tool_calls, reasoning_content, thinking_blocks: blocks.filter(isSigned) };
}
