import * as z from "zod";
import { ifString } from "../../common/is-record.ts";
import type { ChatRequest } from "../../gateway/model.ts";
import { SEALED } from "../../gateway/providers/thinking.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import type { Json, Translation } from "../../gateway/route.ts";
import { check } from "../check.ts";
import { jsonSchema, name, optional, positive, ROUTING, SAMPLING, text } from "./fields.ts";
import { Gaps, tierOf } from "./gaps.ts";
import { SentItem, toMessages } from "./responses-items.ts";
import { functionName, SentTool, Toolbox } from "./responses-tools.ts";

/** What is checked of every request. The rest is for its provider to judge, or for the translation. */
export const ResponsesHead = z.object({
  ...ROUTING,
  ...SAMPLING,
  input: optional(z.union([z.array(z.object({ id: optional(text) })), text])),
  previous_response_id: optional(name),
  store: optional(z.boolean()),
  max_output_tokens: optional(positive),
  // The first would be billed where the proxy cannot see it, and the second is open to every key.
  background: optional(z.literal(false, "this is not supported")),
  conversation: optional(z.never("this is not supported; use previous_response_id")),
});

const Format = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text") }),
  z.object({ type: z.literal("json_object") }),
  z.object({ type: z.literal("json_schema"), name, schema: jsonSchema, strict: optional(z.boolean()) }),
]);

const ResponsesBody = ResponsesHead.extend({
  input: z.array(SentItem).min(1),
  instructions: optional(text),
  tools: optional(z.array(SentTool)),
  tool_choice: optional(
    z.union([
      z.enum(["auto", "none", "required"]),
      z.object({ type: name, name: optional(name), namespace: optional(name) }),
    ]),
  ),
  parallel_tool_calls: optional(z.boolean()),
  text: optional(z.object({ format: optional(Format) })),
  reasoning: optional(z.object({ effort: optional(name) })),
  include: optional(z.array(text)),
  service_tier: optional(name),
});

type Body = z.infer<typeof ResponsesBody>;

/** `input` holds the whole conversation, as items. */
export function fromResponses(sent: Json): Translation & { request: ChatRequest; toolbox: Toolbox } {
  const [body, gaps] = [check(ResponsesBody, sent), new Gaps()];
  const { instructions, parallel_tool_calls, temperature, top_p, top_k, user } = body;
  const toolbox = new Toolbox(gaps);
  toolbox.add(body.tools ?? []);
  const history = toMessages(body.input, toolbox, gaps);
  if (body.include?.includes("message.output_text.logprobs")) gaps.lose("logprobs");
  gaps.compare(sent, body);
  const request: ChatRequest = {
    messages: [...(instructions ? [{ role: "system" as const, content: instructions }] : []), ...history],
    tools: toolbox.functions,
    file_search: toolbox.fileSearch,
    tool_choice: toChoice(body, toolbox, gaps),
    response_format: toFormat(body.text?.format),
    reasoning_effort: body.reasoning?.effort,
    max_tokens: body.max_output_tokens,
    service_tier: tierOf(body.service_tier),
    ...{ parallel_tool_calls, temperature, top_p, top_k, user },
  };
  return { ...gaps.around(request), request, toolbox };
}

export function itemsOf({ input }: Json): Json[] {
  return typeof input === "string" ? [{ role: "user", content: input }] : listOf(input);
}

/** After a fallback, a conversation may hold another provider's reasoning, which OpenAI could not decrypt. */
export function forOpenAi(body: Json, onDropped: (name: string) => void): Json {
  const isForeign = ({ encrypted_content }: Json) => ifString(encrypted_content)?.startsWith(SEALED);
  const items = itemsOf(body);
  if (!items.some(isForeign)) return body;
  onDropped("reasoning");
  return { ...body, input: items.filter((item) => !isForeign(item)) };
}

function toChoice({ tool_choice: choice }: Body, toolbox: Toolbox, gaps: Gaps): ChatRequest["tool_choice"] {
  if (typeof choice !== "object") return choice;
  if (choice.type === "file_search") return "required";
  const name = functionName(choice.name ?? choice.type, choice.namespace);
  const isOffered = toolbox.functions.some((tool) => tool.function.name === name);
  return isOffered || choice.name
    ? { type: "function", function: { name } }
    : gaps.lose(`tool_choice.${choice.type}`)[0];
}

function toFormat(format?: z.infer<typeof Format>): ChatRequest["response_format"] {
  if (format?.type !== "json_schema") return format?.type === "json_object" ? format : undefined;
  const { type, ...json_schema } = format;
  return { type, json_schema };
}
