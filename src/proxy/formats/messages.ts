import * as z from "zod";
import { fieldsOf, ifString } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import type { Message, Part, Tool, ToolCall } from "../../gateway/model.ts";
import { SEALED } from "../../gateway/providers/thinking.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import type { Json, Translation } from "../../gateway/route.ts";
import { check } from "../check.ts";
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
} from "./fields.ts";
import { Gaps, tierOf } from "./gaps.ts";
import { filePart, RedactedBlock, ThinkingBlock, withThinking } from "./parts.ts";
import { typedFunction } from "./typed-tools.ts";

/** What is checked of every request. The rest is for its provider to judge, or for the translation. */
export const CountHead = z.object({
  ...ROUTING,
  ...SAMPLING,
  messages: z.array(z.object({})),
  thread: optional(z.object({ previous_message_id: optional(name) })),
});
export const MessagesHead = CountHead.extend({ max_tokens: z.int().min(0) });

const blocks = <Block extends z.ZodType>(block: Block) =>
  z.preprocess(
    (content) => (typeof content === "string" ? [{ type: "text", text: content }] : content),
    z.array(block),
  );

const Text = z.object({ type: z.literal("text"), text, cache_control });
const Inline = z.object({ type: z.literal("base64"), media_type: name, data: text });
const Linked = z.object({ type: z.literal("url"), url: imageUrl });
const Image = z.object({ type: z.literal("image"), source: oneOf(Inline, Linked), cache_control });
const Document = z.object({
  type: z.literal("document"),
  source: oneOf(
    Inline,
    Linked,
    z.object({ type: z.literal("text"), media_type: optional(name), data: text }),
    z.object({ type: z.literal("content"), content: blocks(oneOf(Text, Image)) }),
  ),
  title: optional(text),
  context: optional(text),
  citations: optional(z.object({ enabled: optional(z.boolean()) })),
  cache_control,
});
const Content = oneOf(Text, Image, Document);
const Block = oneOf(
  Text,
  Image,
  Document,
  ThinkingBlock,
  RedactedBlock,
  z.object({ type: z.literal("tool_use"), id: text, name, input: jsonSchema }),
  z.object({
    type: z.literal("tool_result"),
    tool_use_id: text,
    content: optional(blocks(Content)),
    is_error: optional(z.boolean()),
    cache_control,
  }),
);
const SentTool = z.object({
  type: optional(name),
  name: optional(name),
  description: optional(text),
  input_schema: optional(jsonSchema),
  strict: optional(z.boolean()),
  cache_control,
});
const SchemaFormat = optional(z.object({ type: optional(name), schema: jsonSchema }));

const MessagesBody = CountHead.extend({
  system: optional(blocks(Text)),
  messages: z.array(z.object({ role: z.enum(["user", "assistant", "system"]), content: blocks(Block) })).min(1),
  tools: optional(z.array(SentTool)),
  tool_choice: optional(
    z.object({
      type: z.enum(["auto", "any", "none", "tool"]),
      name: optional(name),
      disable_parallel_tool_use: optional(z.boolean()),
    }),
  ),
  stop_sequences: optional(z.array(text)),
  output_config: optional(z.object({ format: SchemaFormat, effort: optional(name) })),
  output_format: SchemaFormat,
  max_tokens: optional(positive),
  service_tier: optional(name),
  thinking,
});

type Body = z.infer<typeof MessagesBody>;

export function fromMessages(sent: Json): Translation {
  if (sent.thread) return { request: { messages: [] }, lost: [], ignored: [], needsHistory: "thread" };
  const [body, gaps] = [check(MessagesBody, sent), new Gaps()];
  const { system, tool_choice: choice, output_config: output, max_tokens, temperature, top_p, top_k, thinking } = body;
  const forced = choice?.name ? { type: "function" as const, function: { name: choice.name } } : "required";
  const schema = (output?.format ?? body.output_format)?.schema;
  gaps.compare(sent, body);
  return gaps.around({
    messages: [
      ...(system ? [{ role: "system" as const, content: system }] : []),
      ...body.messages.flatMap((each) => toMessages(each, gaps)),
    ],
    tools: body.tools?.flatMap((tool) => toTool(tool, gaps)),
    tool_choice: choice?.type === "any" || choice?.type === "tool" ? forced : choice?.type,
    parallel_tool_calls: choice?.disable_parallel_tool_use ? false : undefined,
    response_format: schema && { type: "json_schema", json_schema: { name: "reply", schema } },
    reasoning_effort: output?.effort,
    stop: body.stop_sequences?.length ? body.stop_sequences : undefined,
    service_tier: tierOf(body.service_tier),
    ...{ max_tokens, temperature, top_p, top_k, thinking },
  });
}

/** After a fallback, a conversation may hold another provider's reasoning, whose signature Anthropic would refuse. */
export function forAnthropic(body: Json, onDropped: (name: string) => void): Json {
  const isForeign = (block: unknown) => ifString(fieldsOf(block).signature)?.startsWith(SEALED);
  const holdsForeign = ({ content }: Json) => Array.isArray(content) && content.some(isForeign);
  const sent = listOf(body.messages);
  if (!sent.some(holdsForeign)) return body;
  onDropped("reasoning");
  const messages = sent.flatMap((message) => {
    if (!holdsForeign(message)) return [message];
    const content = listOf(message.content).filter((block) => !isForeign(block));
    return content.length > 0 ? [{ ...message, content }] : [];
  });
  return { ...body, messages };
}

function toTool(
  { type = "custom", name, input_schema, cache_control, ...rest }: z.infer<typeof SentTool>,
  gaps: Gaps,
): Tool | never[] {
  if (type === "custom" && name)
    return { type: "function", function: { name, ...rest, parameters: input_schema }, cache_control };
  // There is nothing to search for, since the deferred tools are offered at once.
  if (type.startsWith("tool_search_tool")) return gaps.ignore(type);
  const typed = typedFunction(type, name);
  return typed ? { ...typed, cache_control } : gaps.lose(type);
}

function toMessages({ role, content }: Body["messages"][number], gaps: Gaps): Message[] {
  const results: Message[] = [];
  const tool_calls: ToolCall[] = [];
  const parts: Part[] = [];
  for (const block of content) {
    if (block.type === "tool_result") results.push(toResult(block, gaps));
    else if (block.type === "tool_use")
      tool_calls.push({
        id: block.id,
        type: "function",
        function: { name: block.name, arguments: JSON.stringify(block.input) },
      });
    else if (block.type !== "thinking" && block.type !== "redacted_thinking") parts.push(...toParts(block, gaps));
  }
  if (results.length > 0 && parts.length === 0) return results;
  const reasoning = content.filter((block) => block.type === "thinking" || block.type === "redacted_thinking");
  return [...results, withThinking({ role, content: parts, tool_calls }, reasoning)];
}

function toResult(block: z.infer<typeof Block> & { type: "tool_result" }, gaps: Gaps): Message {
  const content = (block.content ?? []).flatMap((each) => toParts(each, gaps));
  const [first] = content;
  if (block.is_error && first?.type === "text") first.text = `${say("gateway.tool_failed")} ${first.text}`;
  else if (block.is_error) content.unshift({ type: "text", text: say("gateway.tool_failed") });
  const last = content.at(-1);
  if (last) last.cache_control ??= block.cache_control;
  return { role: "tool", tool_call_id: block.tool_use_id, content };
}

function toParts(block: z.infer<typeof Content>, gaps: Gaps): Part[] {
  if (block.type === "other") return gaps.lose(block.name);
  if (block.type === "text") return [block];
  const { source, cache_control } = block;
  if (source.type === "other") return gaps.lose(`${block.type}.source.${source.name}`);
  const about = block.type === "document" ? [block.title, block.context] : [];
  const heading = about.flatMap((text): Part[] => (text ? [{ type: "text", text }] : []));
  if (block.type === "document" && block.citations?.enabled) gaps.lose("citations");
  if (source.type === "text") return [...heading, { type: "text", text: source.data, cache_control }];
  if (source.type === "content") return [...heading, ...source.content.flatMap((each) => toParts(each, gaps))];
  const url = source.type === "url" ? source.url : `data:${source.media_type};base64,${source.data}`;
  if (block.type === "image") return [{ type: "image_url", image_url: { url }, cache_control }];
  return [...heading, filePart(url, undefined, cache_control)];
}
