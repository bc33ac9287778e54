import type { IncomingMessage } from "node:http";
import { isRecord } from "../../common/is-record.ts";
import type { Frame } from "../model.ts";

export const DONE: Frame = { text: "data: [DONE]\n\n" };

export const isDone = ({ text, data }: Frame): boolean => !data && /^data: ?\[DONE\]/m.test(text);

/** An event's name is its `type`, in the formats that name theirs. */
export function toFrame(data: Record<string, unknown>): Frame {
  return {
    text: `${typeof data.type === "string" ? `event: ${data.type}\n` : ""}data: ${JSON.stringify(data)}\n\n`,
    data,
  };
}

/** The events of a stream. One that the stream ends in the middle of is an error. */
export async function* readFrames(incoming: IncomingMessage, mayEndAbruptly = false): AsyncGenerator<Frame> {
  const blankLine = /\r\n\r\n|\n\n|\r\r/g;
  let waiting = "";
  for await (const chunk of textOf(incoming)) {
    blankLine.lastIndex = Math.max(0, waiting.length - 3);
    waiting += chunk;
    let start = 0;
    while (blankLine.test(waiting)) {
      yield parse(waiting.slice(start, blankLine.lastIndex));
      start = blankLine.lastIndex;
    }
    waiting = waiting.slice(start);
  }
  if (isDone({ text: waiting })) yield DONE;
  else if (mayEndAbruptly && /\}\s*$/.test(waiting)) yield parse(waiting);
  else if (waiting.trim()) throw new Error("the stream ended before the reply did");
}

async function* textOf(incoming: IncomingMessage): AsyncGenerator<string> {
  try {
    yield* incoming.setEncoding("utf8");
  } catch (cause) {
    throw new Error("the connection was cut", { cause });
  }
}

function parse(text: string): Frame {
  const lines = text.split(/\r\n|\n|\r/).filter((line) => line.startsWith("data:"));
  const json = lines
    .map((line) => line.slice("data:".length))
    .join("\n")
    .trim();
  const data: unknown = json && json !== "[DONE]" ? JSON.parse(json) : undefined;
  return isRecord(data) ? { text, data } : { text };
}
