import { hash } from "node:crypto";
import { isRecord } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import { GatewayError } from "../errors.ts";
import {
  type CallOptions,
  type ChatRequest,
  type FilePart,
  type ImagePart,
  type Message,
  type Part,
  partsOf,
  type TextPart,
  type ToolCall,
} from "../model.ts";

/** A blank text block is a 400 on most providers. */
export const emptyText = (): string => say("gateway.empty_message");

/**
 * A history that every provider accepts. A call and its result are kept or dropped together, results come right after
 * their calls, ids fit `idPattern`, and no text holds half a surrogate pair.
 */
export function tidyHistory(messages: Message[], idPattern = /^[\w-]{1,40}$/): Message[] {
  const fitted = (id: string) => (idPattern.test(id) ? id : hash("sha256", id).slice(0, 9));
  const results = pairResults(messages);
  const tidy: Message[] = [];
  let open: { message: Message; until: number } | undefined;
  for (const [index, message] of messages.entries()) {
    if (message.role === "tool") continue;
    const { role, reasoning_content, thinking_blocks, tool_calls = [] } = message;
    const answered = tool_calls.flatMap((call) => {
      const result = results.get(call);
      return result ? [{ call: { ...call, id: fitted(call.id) }, ...result }] : [];
    });
    const calls = answered.length > 0 ? answered.map(({ call }) => call) : undefined;
    const own = { role, content: wellFormed(message), tool_calls: calls, reasoning_content, thinking_blocks };
    const until = Math.max(index, ...answered.map(({ at }) => at));
    // What the assistant says while a result is still to come joins the turn that made the call.
    const waiting = role === "assistant" && open && index < open.until ? open : undefined;
    if (waiting) join(waiting.message, own);
    else tidy.push(own);
    if (calls) open = { message: waiting?.message ?? own, until: Math.max(waiting?.until ?? 0, until) };
    const answers = answered.map(
      ({ call, result }): Message => ({ role: "tool", content: wellFormed(result), tool_call_id: call.id }),
    );
    const place = waiting ? tidy.findLastIndex((each) => each.role === "tool") + 1 : tidy.length;
    tidy.splice(place, 0, ...answers);
  }
  return tidy;
}

/** A result belongs to the latest call before it with its id, since some servers use the same ids in every turn. */
function pairResults(messages: Message[]): Map<ToolCall, { result: Message; at: number }> {
  const latest = new Map<string | undefined, ToolCall>();
  const results = new Map<ToolCall, { result: Message; at: number }>();
  for (const [at, message] of messages.entries()) {
    for (const call of message.tool_calls ?? []) latest.set(call.id, call);
    const call = message.role === "tool" && latest.get(message.tool_call_id);
    if (call) results.set(call, { result: message, at });
  }
  return results;
}

/** What `tidyHistory` would drop from a history, by name. */
export function unpaired(messages: Message[]): string[] {
  const pairs = pairResults(messages).size;
  const hasLoneCall = messages.flatMap(({ tool_calls = [] }) => tool_calls).length > pairs;
  const hasLoneResult = messages.filter(({ role }) => role === "tool").length > pairs;
  return [...(hasLoneCall ? ["call_without_result"] : []), ...(hasLoneResult ? ["result_without_call"] : [])];
}

function join(turn: Message, more: Message): void {
  turn.content = [...filledParts(turn), ...filledParts(more)];
  turn.tool_calls?.push(...(more.tool_calls ?? []));
  if (more.thinking_blocks) turn.thinking_blocks = [...(turn.thinking_blocks ?? []), ...more.thinking_blocks];
  if (more.reasoning_content) turn.reasoning_content = (turn.reasoning_content ?? "") + more.reasoning_content;
}

/** A message's text, for providers that take one string. Parts do not run into each other. */
export function spacedText(message: Message): string {
  const texts = partsOf(message).flatMap((part) => (part.type === "text" && part.text) || []);
  const isApart = (text: string, index: number) => text.startsWith("\n") || (texts[index - 1]?.endsWith("\n") ?? true);
  return texts.map((text, index) => (isApart(text, index) ? text : `\n\n${text}`)).join("");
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

export function filledParts(message: Message): Part[] {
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

export function urlOf(part: ImagePart | FilePart): string {
  return part.type === "file" ? part.file.file_data : part.image_url.url;
}

export function inlineData(part: ImagePart | FilePart): { mediaType: string; data: string } | undefined {
  const url = urlOf(part);
  const [head, mediaType] = url.match(/^data:([^;,]+)(?:;[^;,]+)*?;base64,/) ?? [];
  return head && mediaType ? { mediaType, data: url.slice(head.length) } : undefined;
}

export function requireInlineData(model: string, part: ImagePart | FilePart): { mediaType: string; data: string } {
  const inline = inlineData(part);
  if (inline) return inline;
  const what = part.type === "file" ? "a document" : "an image";
  const remedy = "Send it as a base64 data: URL.";
  throw new GatewayError("bad_request", model, `it cannot fetch ${what} from an address`, { remedy });
}

export function stopList(stop?: string | string[]): string[] | undefined {
  return typeof stop === "string" ? [stop] : stop;
}

export const NO_PARAMETERS = { type: "object", properties: {} };

/** For providers that cache by themselves, or not at all. */
export function noteUnusedMarks({ messages, tools = [] }: ChatRequest, { onDropped }: CallOptions): void {
  if (onDropped && [...tools, ...messages.flatMap(partsOf)].some((each) => each.cache_control))
    onDropped("cache_control");
}
