import { fieldsOf } from "../../common/is-record.ts";
import type { ToolCall } from "../model.ts";
import type { Format, Passed } from "../route.ts";
import { chatDialect } from "./chat.ts";
import type { Dialect } from "./dialect.ts";
import { messagesDialect } from "./messages.ts";
import { responsesDialect } from "./responses.ts";

export const DIALECTS: Partial<Record<Format, Dialect>> = {
  chat: chatDialect,
  messages: messagesDialect,
  responses: responsesDialect,
};

/** A reply with only the allowed calls, and a note on the others. */
export function withoutCalls(format: Format, { frames, isStream }: Passed, allowed: ToolCall[], note: string): Passed {
  const dialect = DIALECTS[format];
  if (!dialect) throw new Error(`${format} has no tool calls`);
  if (isStream)
    return { frames: dialect.censorStream(frames, allowed, note), isStream, calls: allowed, isCensored: true };
  const data = dialect.censorBody(fieldsOf(frames[0]?.data), allowed, note);
  return { frames: [{ text: JSON.stringify(data), data }], isStream, calls: allowed, isCensored: true };
}
