import { z } from "zod";
import { isRecord } from "../../common/is-record.ts";
import type { ChatRequest, ImagePart, Message, TextPart } from "../../gateway/model.ts";
import { imageUrl, jsonSchema, name, optional, positive, ROUTING, SAMPLING, text, toolArguments } from "./fields.ts";

const Content = z.union([
  z.array(
    z.discriminatedUnion(
      "type",
      [
        z.object({ type: z.enum(["input_text", "output_text"]), text }),
        z.object({ type: z.literal("refusal"), refusal: text }),
        z.object({
          type: z.literal("input_image"),
          image_url: imageUrl,
          detail: optional(z.enum(["auto", "low", "high"])),
        }),
      ],
      "only text and images are supported",
    ),
  ),
  text,
]);

const Item = z.preprocess(
  (item) => (isRecord(item) ? { type: "message", ...item } : item),
  z.discriminatedUnion(
    "type",
    [
      z.object({
        type: z.literal("message"),
        role: z.enum(["system", "developer", "user", "assistant"]),
        content: Content,
      }),
      z.object({ type: z.literal("function_call"), call_id: text, name, arguments: toolArguments }),
      z.object({ type: z.literal("function_call_output"), call_id: text, output: Content }),
      z.object({ type: z.enum(["reasoning", "file_search_call"]) }),
    ],
    "only message, function_call, function_call_output, reasoning and file_search_call are supported",
  ),
);

const Tool = z.discriminatedUnion(
  "type",
  [
    z.object({
      type: z.literal("function"),
      name,
      description: optional(text),
      parameters: optional(jsonSchema),
      strict: optional(z.boolean()),
    }),
    z.object({
      type: z.literal("file_search"),
      vector_store_ids: z.array(name).min(1).max(10),
      max_num_results: optional(positive.max(50)),
      filters: optional(jsonSchema),
      ranking_options: optional(jsonSchema),
    }),
  ],
  "only function and file_search are supported",
);

const Format = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text") }),
  z.object({ type: z.literal("json_object") }),
  z.object({ type: z.literal("json_schema"), name, schema: jsonSchema, strict: optional(z.boolean()) }),
]);

export const ResponsesBody = z.object({
  ...ROUTING,
  ...SAMPLING,
  input: z.union([z.array(Item).min(1), text]),
  instructions: optional(text),
  previous_response_id: optional(name),
  store: optional(z.boolean()),
  tools: optional(z.array(Tool)),
  tool_choice: optional(
    z.union([
      z.enum(["auto", "none", "required"]),
      z.object({ type: z.enum(["function", "file_search"]), name: optional(name) }),
    ]),
  ),
  parallel_tool_calls: optional(z.boolean()),
  text: optional(z.object({ format: optional(Format) })),
  reasoning: optional(z.object({ effort: optional(name) })),
  max_output_tokens: optional(positive),
  include: optional(z.array(text)),
  background: optional(z.literal(false, "this is not supported")),
  conversation: optional(z.never("this is not supported; use previous_response_id")),
});

export type ResponsesRequest = z.infer<typeof ResponsesBody>;

/** `history` is the conversation so far, this request's input included. */
export function fromResponses(body: ResponsesRequest, history: Message[]): ChatRequest {
  const { instructions, tools = [], tool_choice: choice, parallel_tool_calls, temperature, top_p, user } = body;
  const [search] = tools.filter((tool) => tool.type === "file_search");
  const named = typeof choice === "object" && choice.name;
  return {
    messages: [...(instructions ? [{ role: "system" as const, content: instructions }] : []), ...history],
    tools: tools.flatMap((tool) => {
      if (tool.type !== "function") return [];
      const { type, ...definition } = tool;
      return { type, function: definition };
    }),
    file_search: search,
    tool_choice:
      typeof choice !== "object" ? choice : named ? { type: "function", function: { name: named } } : "required",
    response_format: toFormat(body.text?.format),
    reasoning_effort: body.reasoning?.effort,
    max_tokens: body.max_output_tokens,
    ...{ parallel_tool_calls, temperature, top_p, user },
  };
}

export function inputMessages({ input }: ResponsesRequest): Message[] {
  if (typeof input === "string") return [{ role: "user", content: input }];
  const messages: Message[] = [];
  for (const item of input) {
    if (item.type === "message")
      messages.push({ role: item.role === "developer" ? "system" : item.role, content: toContent(item.content) });
    if (item.type === "function_call_output")
      messages.push({ role: "tool", tool_call_id: item.call_id, content: toContent(item.output) });
    if (item.type !== "function_call") continue;
    let last = messages.at(-1);
    if (last?.role !== "assistant") {
      last = { role: "assistant", content: "" };
      messages.push(last);
    }
    last.tool_calls ??= [];
    last.tool_calls.push({
      id: item.call_id,
      type: "function",
      function: { name: item.name, arguments: item.arguments },
    });
  }
  return messages;
}

function toContent(content: z.infer<typeof Content>): Message["content"] {
  if (typeof content === "string") return content;
  return content.map((part): TextPart | ImagePart => {
    if (part.type === "input_image")
      return { type: "image_url", image_url: { url: part.image_url, detail: part.detail } };
    return { type: "text", text: part.type === "refusal" ? part.refusal : part.text };
  });
}

function toFormat(format?: z.infer<typeof Format>): ChatRequest["response_format"] {
  if (format?.type !== "json_schema") return format?.type === "json_object" ? format : undefined;
  const { type, ...json_schema } = format;
  return { type, json_schema };
}
