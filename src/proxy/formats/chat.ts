import { z } from "zod";
import { toCompletion, toCompletionUsage, unixTime } from "../../gateway/completion.ts";
import type { ChatRequest, Delta } from "../../gateway/model.ts";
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
  toolArguments,
  type Writer,
} from "./fields.ts";

const Part = z.discriminatedUnion(
  "type",
  [
    z.object({ type: z.literal("text"), text, cache_control: cache_control.optional() }),
    z.object({
      type: z.literal("image_url"),
      image_url: z.object({ url: imageUrl, detail: optional(z.enum(["auto", "low", "high"])) }),
    }),
  ],
  "only text and image_url are supported",
);

const ToolCall = z.object({
  id: text,
  type: z.literal("function").default("function"),
  function: z.object({ name, arguments: toolArguments }),
  extra_content: optional(z.object({ google: z.object({ thought_signature: text }) })),
});

const Message = z
  .object({
    role: z.enum(["system", "developer", "user", "assistant", "tool"]),
    content: optional(z.union([text, z.array(Part)])),
    tool_calls: optional(z.array(ToolCall)),
    tool_call_id: optional(text),
  })
  .refine(({ role, content }) => content !== undefined || role === "assistant", {
    path: ["content"],
    error: "this is required",
  })
  .refine(({ role, tool_call_id }) => role !== "tool" || tool_call_id, {
    path: ["tool_call_id"],
    error: "this is required",
  });

const Tool = z.object({
  type: z.literal("function"),
  function: z.object({
    name,
    description: optional(text),
    parameters: optional(jsonSchema),
    strict: optional(z.boolean()),
  }),
  cache_control,
});

export const ChatBody = z.object({
  ...ROUTING,
  ...SAMPLING,
  messages: z.array(Message).min(1),
  tools: optional(z.array(Tool)),
  tool_choice: optional(
    z.union([
      z.enum(["auto", "none", "required"]),
      z.object({ type: z.literal("function"), function: z.object({ name }) }),
    ]),
  ),
  parallel_tool_calls: optional(z.boolean()),
  response_format: optional(
    z.discriminatedUnion("type", [
      z.object({ type: z.literal("text") }),
      z.object({ type: z.literal("json_object") }),
      z.object({
        type: z.literal("json_schema"),
        json_schema: z.object({ name, schema: jsonSchema, strict: optional(z.boolean()) }),
      }),
    ]),
  ),
  max_tokens: optional(positive),
  max_completion_tokens: optional(positive),
  stop: optional(z.union([text, z.array(text)])),
  seed: optional(z.int()),
  presence_penalty: optional(z.number()),
  frequency_penalty: optional(z.number()),
  logit_bias: optional(z.record(text, z.number())),
  reasoning_effort: optional(name),
  stream_options: optional(z.object({ include_usage: optional(z.boolean()) })),
  n: optional(z.literal(1, "only 1 is supported")),
  logprobs: optional(z.literal(false, "this is not supported")),
  functions: optional(z.never("this is not supported; use tools")),
});

type Body = z.infer<typeof ChatBody>;

export function fromChat(body: Body): ChatRequest {
  const { tools, tool_choice, parallel_tool_calls, response_format, temperature, top_p, top_k, stop, seed, user } =
    body;
  const { presence_penalty, frequency_penalty, logit_bias, reasoning_effort } = body;
  return {
    messages: body.messages.map(({ role, content = "", ...rest }) => ({
      role: role === "developer" ? "system" : role,
      content,
      ...rest,
    })),
    response_format: response_format?.type === "text" ? undefined : response_format,
    max_tokens: body.max_completion_tokens ?? body.max_tokens,
    tools,
    tool_choice,
    parallel_tool_calls,
    temperature,
    top_p,
    top_k,
    stop,
    seed,
    user,
    presence_penalty,
    frequency_penalty,
    logit_bias,
    reasoning_effort,
  };
}

export function chatWriter({ model, stream_options }: Body, callId: string, emit: Emit): Writer {
  const head = { id: `chatcmpl-${callId}`, object: "chat.completion.chunk", created: unixTime(), model };
  let role: string | undefined = "assistant";
  function send(delta: object, finish_reason: string | null = null): void {
    emit({ ...head, choices: [{ index: 0, delta: { role, ...delta }, finish_reason }] });
    role = undefined;
  }
  return {
    delta: ({ tool_call, ...delta }) => send(tool_call ? { tool_calls: [toPiece(tool_call)] } : delta),
    end(reply) {
      send({}, reply.finish_reason);
      if (stream_options?.include_usage) emit({ ...head, choices: [], usage: toCompletionUsage(reply) });
      emit("[DONE]");
      return toCompletion(reply, model, head.id);
    },
    fail: (refusal) => emit(refusal.forOpenAi()),
  };
}

function toPiece({ index, id, extra_content, ...piece }: NonNullable<Delta["tool_call"]>): object {
  return { index, id, type: id && "function", function: piece, extra_content };
}
