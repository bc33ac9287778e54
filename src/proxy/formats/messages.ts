import { z } from "zod";
import type { ChatReply, ChatRequest, ImagePart, Message, TextPart, TokenUsage } from "../../gateway/model.ts";
import { argumentsOf } from "../../gateway/providers/history.ts";
import {
  cache_control,
  type Emit,
  imageUrl,
  jsonSchema,
  name,
  optional,
  positive,
  ROUTING,
  SAMPLING,
  text,
  type Writer,
} from "./fields.ts";

const Text = z.object({ type: z.literal("text"), text, cache_control });
const Image = z.object({
  type: z.literal("image"),
  source: z.discriminatedUnion("type", [
    z.object({ type: z.literal("base64"), media_type: name, data: text }),
    z.object({ type: z.literal("url"), url: imageUrl }),
  ]),
});
const blocks = <Block extends z.ZodType>(block: Block) =>
  z
    .union([z.array(block), text])
    .transform((content) =>
      typeof content === "string" ? [{ type: "text" as const, text: content, cache_control: undefined }] : content,
    );

const Block = z.discriminatedUnion(
  "type",
  [
    Text,
    Image,
    z.object({ type: z.literal("tool_use"), id: text, name, input: jsonSchema }),
    z.object({
      type: z.literal("tool_result"),
      tool_use_id: text,
      content: optional(blocks(z.discriminatedUnion("type", [Text, Image]))),
      is_error: optional(z.boolean()),
      cache_control,
    }),
    z.object({ type: z.enum(["thinking", "redacted_thinking"]) }),
  ],
  "only text, image, tool_use, tool_result and thinking are supported",
);

export const CountBody = z.object({
  ...ROUTING,
  ...SAMPLING,
  system: optional(blocks(Text)),
  messages: z.array(z.object({ role: z.enum(["user", "assistant", "system"]), content: blocks(Block) })).min(1),
  tools: optional(
    z.array(
      z.object({
        name,
        description: optional(text),
        input_schema: jsonSchema,
        strict: optional(z.boolean()),
        cache_control,
      }),
    ),
  ),
  tool_choice: optional(
    z.object({
      type: z.enum(["auto", "any", "none", "tool"]),
      name: optional(name),
      disable_parallel_tool_use: optional(z.boolean()),
    }),
  ),
  stop_sequences: optional(z.array(text)),
  output_config: optional(z.object({ format: optional(z.object({ schema: jsonSchema })), effort: optional(name) })),
  max_tokens: optional(positive),
});
export const MessagesBody = CountBody.extend({ max_tokens: positive });

type Body = z.infer<typeof CountBody>;

const STOP_REASONS = { stop: "end_turn", length: "max_tokens", tool_calls: "tool_use", content_filter: "refusal" };

export function fromMessages(body: Body): ChatRequest {
  const { system, tool_choice: choice, output_config: output, max_tokens, temperature, top_p, top_k } = body;
  const forced = choice?.name ? { type: "function" as const, function: { name: choice.name } } : "required";
  return {
    messages: [...(system ? [{ role: "system" as const, content: system }] : []), ...body.messages.flatMap(toMessages)],
    tools: body.tools?.map(({ input_schema, cache_control, ...tool }) => ({
      type: "function",
      function: { ...tool, parameters: input_schema },
      cache_control,
    })),
    tool_choice: choice?.type === "any" || choice?.type === "tool" ? forced : choice?.type,
    parallel_tool_calls: choice?.disable_parallel_tool_use ? false : undefined,
    response_format: output?.format && {
      type: "json_schema",
      json_schema: { name: "reply", schema: output.format.schema },
    },
    reasoning_effort: output?.effort,
    stop: body.stop_sequences?.length ? body.stop_sequences : undefined,
    ...{ max_tokens, temperature, top_p, top_k },
  };
}

/** Thinking is left out: it is bound to the conversation and the deployment that it came from. */
function toMessages({ role, content }: Body["messages"][number]): Message[] {
  const results = content.flatMap((block): Message[] => {
    if (block.type !== "tool_result") return [];
    const parts = [
      ...(block.is_error ? [{ type: "text" as const, text: "Error: " }] : []),
      ...(block.content ?? []).map(toPart),
    ];
    const last = parts.at(-1);
    if (last?.type === "text") last.cache_control ??= block.cache_control;
    return [{ role: "tool", tool_call_id: block.tool_use_id, content: parts }];
  });
  const tool_calls = content.flatMap((block) =>
    block.type === "tool_use"
      ? {
          id: block.id,
          type: "function" as const,
          function: { name: block.name, arguments: JSON.stringify(block.input) },
        }
      : [],
  );
  const parts = content.flatMap((block) => (block.type === "text" || block.type === "image" ? toPart(block) : []));
  return results.length > 0 && parts.length === 0 ? results : [...results, { role, content: parts, tool_calls }];
}

function toPart(block: z.infer<typeof Text | typeof Image>): TextPart | ImagePart {
  if (block.type === "text") return block;
  const { source } = block;
  return {
    type: "image_url",
    image_url: { url: source.type === "url" ? source.url : `data:${source.media_type};base64,${source.data}` },
  };
}

/** Text is streamed as it comes. Tool calls follow whole, since blocks cannot interleave as other providers' calls do. */
export function messagesWriter({ model }: Body, callId: string, emit: Emit): Writer {
  const head = {
    id: `msg_${callId.replaceAll("-", "")}`,
    type: "message",
    role: "assistant",
    model,
    stop_sequence: null,
  };
  const send = (type: string, fields: object = {}) => emit({ type, ...fields }, type);
  let hasStarted = false;
  let hasText = false;
  function start(): void {
    if (!hasStarted)
      send("message_start", {
        message: { ...head, content: [], stop_reason: null, usage: { input_tokens: 0, output_tokens: 0 } },
      });
    hasStarted = true;
  }
  return {
    delta({ content }) {
      start();
      if (!content) return send("ping");
      if (!hasText) send("content_block_start", { index: 0, content_block: { type: "text", text: "" } });
      hasText = true;
      send("content_block_delta", { index: 0, delta: { type: "text_delta", text: content } });
    },
    end(reply) {
      start();
      if (hasText) send("content_block_stop", { index: 0 });
      const calls = toolUses(reply);
      for (const [position, call] of calls.entries()) {
        const index = position + Number(hasText);
        send("content_block_start", { index, content_block: { ...call, input: {} } });
        send("content_block_delta", {
          index,
          delta: { type: "input_json_delta", partial_json: JSON.stringify(call.input) },
        });
        send("content_block_stop", { index });
      }
      const [stop_reason, usage] = [STOP_REASONS[reply.finish_reason], toUsage(reply.usage)];
      send("message_delta", { delta: { stop_reason, stop_sequence: null }, usage });
      send("message_stop");
      return {
        ...head,
        content: [...(reply.content ? [{ type: "text", text: reply.content }] : []), ...calls],
        stop_reason,
        usage,
      };
    },
    fail: (refusal) => emit(refusal.forAnthropic(), "error"),
  };
}

function toolUses({ tool_calls = [] }: ChatReply) {
  return tool_calls.map((call) => ({
    type: "tool_use",
    id: call.id,
    name: call.function.name,
    input: argumentsOf(call),
  }));
}

function toUsage({ prompt_tokens, completion_tokens, cached_tokens = 0, cache_write_tokens = 0 }: TokenUsage): object {
  return {
    input_tokens: prompt_tokens - cached_tokens - cache_write_tokens,
    output_tokens: completion_tokens,
    cache_read_input_tokens: cached_tokens,
    cache_creation_input_tokens: cache_write_tokens,
  };
}
