import { hash } from "node:crypto";
import { isRecord } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import { GatewayError } from "../errors.ts";
import { type ImagePart, type Message, partsOf, type TextPart, type ToolCall } from "../model.ts";

/** A blank text block is a 400 on most providers. */
export const emptyText = (): string => say("gateway.empty_message");

/**
 * A history that every provider accepts. A call and its result are kept or dropped together, results come right after
 * their calls, ids fit `idPattern`, and no text holds half a surrogate pair.
 */
export function tidyHistory(messages: Message[], idPattern = /^[\w-]{1,40}$/): Message[] {
  const fitted = (id: string) => (idPattern.test(id) ? id : hash("sha256", id).slice(0, 9));
  return messages.flatMap((message, index): Message[] => {
    if (message.role === "tool") return [];
    if (!message.tool_calls?.length) return [{ role: message.role, content: wellFormed(message) }];
    const results = resultsAfter(messages, index);
    const calls = message.tool_calls.filter(({ id }) => results.has(id));
    const tool_calls = calls.length > 0 ? calls.map((call) => ({ ...call, id: fitted(call.id) })) : undefined;
    const answers = calls.flatMap(({ id }): Message[] => {
      const result = results.get(id);
      return result ? [{ role: "tool", content: wellFormed(result), tool_call_id: fitted(id) }] : [];
    });
    return [{ role: message.role, content: wellFormed(message), tool_calls }, ...answers];
  });
}

function resultsAfter(messages: Message[], index: number): Map<string | undefined, Message> {
  const results = new Map<string | undefined, Message>();
  for (let next = index + 1; next < messages.length; next++) {
    const message = messages[next];
    if (!message || message.role === "assistant") break;
    if (message.role === "tool") results.set(message.tool_call_id, message);
  }
  return results;
}

function wellFormed({ content }: Message): Message["content"] {
  if (typeof content === "string") return content.toWellFormed();
  return content.map((part) => (part.type === "text" ? { ...part, text: part.text.toWellFormed() } : part));
}

export interface Turn<Block> {
  role: "user" | "assistant";
  content: Block[];
}

/** For providers that want the user first, the two sides in turn, and no turn empty. System messages are left out. */
export function toTurns<Block>(messages: Message[], toBlocks: (message: Message) => Block[]): Turn<Block>[] {
  const turns: Turn<Block>[] = [{ role: "user", content: [] }];
  for (const message of messages.filter(({ role }) => role !== "system")) {
    const role = message.role === "assistant" ? "assistant" : "user";
    if (turns.at(-1)?.role !== role) turns.push({ role, content: [] });
    turns.at(-1)?.content.push(...toBlocks(message));
  }
  return turns.map(({ role, content }) => ({
    role,
    content: content.length > 0 ? content : toBlocks({ role, content: emptyText() }),
  }));
}

export function filledParts(message: Message): (TextPart | ImagePart)[] {
  return partsOf(message).filter((part) => part.type !== "text" || part.text.trim());
}

export function systemParts(messages: Message[]): TextPart[] {
  const parts = messages.filter(({ role }) => role === "system").flatMap(filledParts);
  return parts.filter((part) => part.type === "text");
}

export function argumentsOf(call: ToolCall): Record<string, unknown> {
  try {
    const value = JSON.parse(call.function.arguments || "{}");
    return isRecord(value) ? value : { value };
  } catch {
    return { value: call.function.arguments };
  }
}

/** The name of the tool that each call id stands for. */
export function toolNames(messages: Message[]): Map<string | undefined, string> {
  return new Map(messages.flatMap(({ tool_calls = [] }) => tool_calls.map((call) => [call.id, call.function.name])));
}

export function inlineImage({ image_url: { url } }: ImagePart): { mediaType: string; data: string } | undefined {
  const [head, mediaType] = url.match(/^data:([^;,]+);base64,/) ?? [];
  return head && mediaType ? { mediaType, data: url.slice(head.length) } : undefined;
}

export function requireInlineImage(model: string, part: ImagePart): { mediaType: string; data: string } {
  const image = inlineImage(part);
  if (image) return image;
  const remedy = "Send the image as a base64 data: URL.";
  throw new GatewayError("bad_request", model, "it cannot fetch an image from an address", { remedy });
}

export function stopList(stop?: string | string[]): string[] | undefined {
  return typeof stop === "string" ? [stop] : stop;
}

export const NO_PARAMETERS = { type: "object", properties: {} };
