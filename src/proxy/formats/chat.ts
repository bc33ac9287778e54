import * as z from "zod";
import type { ChatRequest, Message, Part, Tool, ToolCall } from "../../gateway/model.ts";
import type { Json, Translation } from "../../gateway/route.ts";
import { check } from "../check.ts";
import { customArguments, customFunction } from "./custom-tool.ts";
import {
  cache_control,
  imageUrl,
  jsonSchema,
  name,
  oneOf,
  optional,
  positive,
  ROUTING,
  SAMPLING,
  text,
  thinking,
  toolArguments,
} from "./fields.ts";
import { Gaps, tierOf } from "./gaps.ts";
import { filePart, MARKS, markOf, RedactedBlock, ThinkingBlock } from "./parts.ts";

/** What is checked of every request. The rest is for its provider to judge, or for the translation. */
export const ChatHead = z.object({
  ...ROUTING,
  ...SAMPLING,
  messages: z
    .array(z.object({ content: z.union([text, z.array(z.object({ text: text.nullish() }))]).nullish() }))
    .min(1),
  max_tokens: optional(positive),
  max_completion_tokens: optional(positive),
  n: optional(positive.max(128)),
  stream_options: optional(z.object({ include_usage: optional(z.boolean()) })),
});

const SentPart = oneOf(
  z.object({ type: z.literal("text"), text, ...MARKS }),
  z.object({ type: z.literal("refusal"), refusal: text }),
  z.object({
    type: z.literal("image_url"),
    image_url: z.object({ url: imageUrl, detail: optional(z.enum(["auto", "low", "high"])) }),
    ...MARKS,
  }),
  z.object({
    type: z.literal("file"),
    file: z.object({ file_data: optional(text), file_id: optional(text), filename: optional(text) }),
    ...MARKS,
  }),
);

const SentCall = z.union([
  z.object({
    id: text,
    type: z.literal("function").default("function"),
    function: z.object({ name, arguments: toolArguments }),
    extra_content: optional(z.object({ google: z.object({ thought_signature: text }) })),
  }),
  z.object({ id: text, type: z.literal("custom"), custom: z.object({ name, input: text }) }),
]);

const SentMessage = z
  .object({
    role: z.enum(["system", "developer", "user", "assistant", "tool"]),
    content: optional(z.union([text, z.array(SentPart)])),
    refusal: optional(text),
    reasoning_content: optional(text),
    thinking_blocks: optional(z.array(z.union([ThinkingBlock, RedactedBlock]))),
    tool_calls: optional(z.array(SentCall)),
    tool_call_id: optional(text),
    cache_control,
  })
  .refine(({ role, content }) => content !== undefined || role === "assistant", {
    path: ["content"],
    error: "this is required",
  })
  .refine(({ role, tool_call_id }) => role !== "tool" || tool_call_id, {
    path: ["tool_call_id"],
    error: "this is required",
  });

const SentTool = oneOf(
  z.object({
    type: z.literal("function"),
    function: z.object({
      name,
      description: optional(text),
      parameters: optional(jsonSchema),
      strict: optional(z.boolean()),
    }),
    cache_control,
  }),
  z.object({
    type: z.literal("custom"),
    custom: z.object({
      name,
      description: optional(text),
      format: optional(z.object({ type: text, grammar: optional(z.object({ syntax: text, definition: text })) })),
    }),
  }),
);

const ChatBody = ChatHead.omit({ n: true }).extend({
  messages: z.array(SentMessage),
  tools: optional(z.array(SentTool)),
  tool_choice: optional(
    z.union([
      z.enum(["auto", "none", "required"]),
      oneOf(
        z.object({ type: z.literal("function"), function: z.object({ name }) }),
        z.object({ type: z.literal("custom"), custom: z.object({ name }) }),
      ),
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
  stop: optional(z.union([text, z.array(text)])),
  seed: optional(z.int()),
  presence_penalty: optional(z.number()),
  frequency_penalty: optional(z.number()),
  logit_bias: optional(z.record(text, z.number())),
  reasoning_effort: optional(name),
  service_tier: optional(name),
  thinking,
});

type Body = z.infer<typeof ChatBody>;

export function fromChat(sent: Json): Translation {
  const [body, gaps] = [check(ChatBody, sent), new Gaps()];
  const { parallel_tool_calls, response_format, temperature, top_p, top_k, stop, seed, user } = body;
  const { presence_penalty, frequency_penalty, logit_bias, reasoning_effort, thinking } = body;
  gaps.compare(sent, body);
  return gaps.around({
    messages: body.messages.map((message) => toMessage(message, gaps)),
    tools: body.tools?.flatMap((tool): Tool | never[] => {
      if (tool.type === "other") return gaps.lose(tool.name);
      return tool.type === "custom" ? customFunction({ ...tool.custom, format: tool.custom.format?.grammar }) : tool;
    }),
    tool_choice: toChoice(body, gaps),
    response_format: response_format?.type === "text" ? undefined : response_format,
    max_tokens: body.max_completion_tokens ?? body.max_tokens,
    service_tier: tierOf(body.service_tier),
    ...{ parallel_tool_calls, temperature, top_p, top_k, stop, seed, user },
    ...{ presence_penalty, frequency_penalty, logit_bias, reasoning_effort, thinking },
  });
}

function toMessage(
  { role, refusal, content, cache_control, tool_calls, ...rest }: Body["messages"][number],
  gaps: Gaps,
): Message {
  const said = content ?? refusal ?? "";
  const parts =
    typeof said === "string" ? [{ type: "text" as const, text: said }] : said.flatMap((part) => toPart(part, gaps));
  const marked = parts.map((part, index) =>
    cache_control && index === parts.length - 1 ? { ...part, cache_control } : part,
  );
  return {
    ...rest,
    role: role === "developer" ? "system" : role,
    content: typeof said === "string" && !cache_control ? said : marked,
    tool_calls: tool_calls?.map((call): ToolCall => {
      if (call.type === "function") return call;
      return {
        id: call.id,
        type: "function",
        function: { name: call.custom.name, arguments: customArguments(call.custom.input) },
      };
    }),
  };
}

function toPart(part: z.infer<typeof SentPart>, gaps: Gaps): Part | never[] {
  switch (part.type) {
    case "text":
      return { type: "text", text: part.text, cache_control: markOf(part) };
    case "refusal":
      return { type: "text", text: part.refusal };
    case "image_url":
      return { type: "image_url", image_url: part.image_url, cache_control: markOf(part) };
    case "file": {
      // LiteLLM's clients give an address as the id.
      const { file_data, file_id, filename } = part.file;
      const data = file_data ?? (file_id?.match(/^https?:/) ? file_id : undefined);
      return data ? filePart(data, filename, markOf(part)) : gaps.lose("file_id");
    }
    default:
      return gaps.lose(part.name);
  }
}

function toChoice({ tool_choice: choice }: Body, gaps: Gaps): ChatRequest["tool_choice"] {
  if (typeof choice !== "object" || choice.type === "function") return choice;
  return choice.type === "custom" ? { type: "function", function: choice.custom } : gaps.lose(choice.name)[0];
}
