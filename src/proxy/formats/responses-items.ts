import * as z from "zod";
import { isRecord } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import { type Message, type Part, partsOf, type Thinking } from "../../gateway/model.ts";
import { seal, unseal } from "../../gateway/providers/thinking.ts";
import { customArguments } from "./custom-tool.ts";
import { imageUrl, name, oneOf, optional, text, toolArguments } from "./fields.ts";
import type { Gaps } from "./gaps.ts";
import { filePart, MARKS, markOf, RedactedBlock, ThinkingBlock, unsigned, withThinking } from "./parts.ts";
import { functionName, SentTool, type Toolbox } from "./responses-tools.ts";

const SentPart = oneOf(
  z.object({ type: z.literal(["input_text", "output_text"]), text, ...MARKS }),
  z.object({ type: z.literal("refusal"), refusal: text }),
  z.object({ type: z.literal("input_image"), image_url: optional(imageUrl), detail: optional(text), ...MARKS }),
  z.object({
    type: z.literal("input_file"),
    file_data: optional(text),
    file_url: optional(imageUrl),
    filename: optional(text),
    ...MARKS,
  }),
);
const Content = z.union([z.array(SentPart), text]);
const Texts = optional(z.array(z.object({ type: optional(text), text })));
const called = { call_id: text, name, namespace: optional(name) };
const anything = z.unknown().optional();

export const SentItem = z.preprocess(
  (item) => (isRecord(item) ? { ...item, type: item.type ?? "message" } : item),
  oneOf(
    z.object({
      type: z.literal("message"),
      role: z.enum(["system", "developer", "user", "assistant"]),
      content: Content,
    }),
    z.object({
      type: z.literal("reasoning"),
      id: optional(text),
      summary: Texts,
      content: Texts,
      encrypted_content: optional(text),
    }),
    z.object({ type: z.literal("function_call"), ...called, arguments: toolArguments }),
    z.object({ type: z.literal("custom_tool_call"), ...called, input: text }),
    z.object({
      type: z.literal(["tool_search_call", "local_shell_call", "shell_call", "apply_patch_call"]),
      call_id: optional(text),
      ...{ execution: anything, arguments: anything, action: anything, operation: anything },
    }),
    z.object({ type: z.literal(["function_call_output", "custom_tool_call_output"]), call_id: text, output: Content }),
    z.object({
      type: z.literal(["local_shell_call_output", "shell_call_output", "apply_patch_call_output"]),
      ...{ id: optional(text), call_id: optional(text), status: optional(text), output: anything },
    }),
    z.object({
      type: z.literal(["tool_search_output", "additional_tools"]),
      call_id: optional(text),
      role: anything,
      execution: anything,
      tools: z.array(SentTool),
    }),
    z.looseObject({ type: z.literal(["file_search_call", "web_search_call"]) }),
  ),
);

type Item = z.infer<typeof SentItem>;

/** A turn of the assistant's is several items, and one message. Tools that come as items go into the toolbox. */
export function toMessages(items: Item[], toolbox: Toolbox, gaps: Gaps): Message[] {
  const messages: Message[] = [];
  const reasoning = new Map<Message, Thinking[]>();
  function turn(): Message {
    const last = messages.at(-1);
    if (last?.role === "assistant") return last;
    messages.push({ role: "assistant", content: [] });
    return turn();
  }
  function call(id: string, name: string, json: string): void {
    turn().tool_calls = [...(turn().tool_calls ?? []), { id, type: "function", function: { name, arguments: json } }];
  }
  const result = (tool_call_id: string | undefined, content: Message["content"]) =>
    messages.push({ role: "tool", tool_call_id, content });

  for (const item of items) {
    switch (item.type) {
      case "message":
        if (item.role === "assistant") turn().content = [...partsOf(turn()), ...toParts(item.content, gaps)];
        else messages.push({ role: item.role === "user" ? "user" : "system", content: toParts(item.content, gaps) });
        break;
      case "reasoning":
        reasoning.set(turn(), [...(reasoning.get(turn()) ?? []), toThinking(item)]);
        break;
      case "function_call":
        call(item.call_id, functionName(item.name, item.namespace), item.arguments);
        break;
      case "custom_tool_call":
        call(item.call_id, functionName(item.name, item.namespace), customArguments(item.input));
        break;
      case "tool_search_call":
      case "local_shell_call":
      case "shell_call":
      case "apply_patch_call":
        if (item.call_id)
          call(
            item.call_id,
            item.type.replace(/_call$/, ""),
            JSON.stringify(item.arguments ?? item.action ?? item.operation ?? {}),
          );
        break;
      case "function_call_output":
      case "custom_tool_call_output":
        result(item.call_id, toParts(item.output, gaps));
        break;
      case "local_shell_call_output":
      case "shell_call_output":
      case "apply_patch_call_output":
        result(item.call_id ?? item.id, JSON.stringify({ status: item.status, output: item.output }));
        break;
      case "tool_search_output":
      case "additional_tools": {
        const names = toolbox.add(item.tools).join(", ");
        if (item.call_id)
          result(item.call_id, names ? say("gateway.tools_found", { names }) : say("gateway.nothing_found"));
        break;
      }
      case "other":
        gaps.lose(item.name);
        break;
      default:
        // What a provider's own search found is in the message that follows it.
        gaps.ignore(item.type);
    }
  }
  return messages.map((message) => withThinking(message, reasoning.get(message) ?? []));
}

function toParts(content: z.infer<typeof Content>, gaps: Gaps): Part[] {
  if (typeof content === "string") return [{ type: "text", text: content }];
  return content.flatMap((part): Part | never[] => {
    if (part.type === "other") return gaps.lose(part.name);
    if (part.type === "refusal") return { type: "text", text: part.refusal };
    const cache_control = markOf(part);
    if (part.type === "input_file") {
      const data = part.file_data ?? part.file_url;
      return data ? filePart(data, part.filename, cache_control) : gaps.lose("file_id");
    }
    if (part.type !== "input_image") return { type: "text", text: part.text, cache_control };
    const detail = part.detail === "low" || part.detail === "auto" ? part.detail : part.detail ? "high" : undefined;
    return part.image_url
      ? { type: "image_url", image_url: { url: part.image_url, detail }, cache_control }
      : gaps.lose("file_id");
  });
}

/** Another provider's reasoning, as the `encrypted_content` of an item. */
export const toEncrypted = (block: Thinking): string => seal("block", block);

function toThinking({ id, summary = [], content = [], encrypted_content }: Item & { type: "reasoning" }): Thinking {
  const thinking = [...summary, ...content].map(({ text }) => text).join("");
  if (!encrypted_content) return unsigned(thinking);
  const carried = z.union([ThinkingBlock, RedactedBlock]).safeParse(unseal("block", encrypted_content)).data;
  return carried ?? { type: "thinking", thinking, signature: seal("openai", { id, summary, encrypted_content }) };
}
