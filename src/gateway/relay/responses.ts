import { randomUUID } from "node:crypto";
import { fieldsOf, ifString } from "../../common/is-record.ts";
import type { Frame, ToolCall } from "../model.ts";
import { responsesReader } from "../providers/openai-responses-reader.ts";
import type { Reader } from "../providers/reply-builder.ts";
import type { Json } from "../route.ts";
import { toFrame } from "../transport/frames.ts";
import { type Dialect, isAmong, listOf, toCall } from "./dialect.ts";

const OPENING = /^(response\.(created|queued|in_progress)|keepalive)$/;
const ENDING = /^response\.(completed|incomplete)$/;

/** Whatever its type, an item that the client must answer has a `call_id`, or asks for approval. */
function isCall({ type, call_id, execution }: Json): boolean {
  if (type === "mcp_approval_request") return true;
  return typeof call_id === "string" && execution !== "server" && !String(type).endsWith("_output");
}

const idOf = (item: Json) => item.call_id ?? item.id;
const isBlocked = (item: Json, allowed: ToolCall[]) => isCall(item) && !isAmong(allowed, idOf(item));

export const responsesDialect: Dialect = {
  read(_, reply) {
    const reader: Reader<object> = responsesReader(reply);
    return {
      whole: reader.whole,
      event(data) {
        reader.event(data);
        if (ENDING.test(String(data.type))) return "ending";
        if (itemsIn(data).some(isCall)) return "call";
        return OPENING.test(String(data.type)) ? "opening" : "content";
      },
    };
  },

  calls(frames) {
    // An item is told several times, and the last telling is the whole one.
    const items = frames.flatMap(({ data = {} }) => itemsIn(data)).filter(isCall);
    return [...new Map(items.map((item) => [idOf(item), item])).values()].map((item) => {
      const {
        type,
        name = String(type).replace(/_call$/, ""),
        arguments: given,
        input,
        action,
        actions,
        operation,
      } = item;
      const json = ifString(given) ?? JSON.stringify(given ?? action ?? operation ?? { input, actions });
      return toCall(idOf(item), name, json);
    });
  },

  censorBody: (body, allowed, note) => censored(body, allowed, noteItem(note)),

  censorStream(frames, allowed, text) {
    const item = noteItem(text);
    const blocked: unknown[] = [];
    const blockedIds = new Set<unknown>();
    let sequence: number | undefined;
    function rewrite(data: Json): Json[] {
      const { output_index: index, response } = data;
      if (response) return [{ ...data, response: censored(fieldsOf(response), allowed, item) }];
      if (isBlocked(fieldsOf(data.item), allowed) && !blocked.includes(index)) {
        blockedIds.add(fieldsOf(data.item).id ?? index);
        // The note takes the place of the first call that goes, and the items after the others move up.
        return blocked.push(index) === 1 ? noteEvents(item, index) : [];
      }
      if (blocked.includes(index) || blockedIds.has(data.item_id)) return [];
      const moved = blocked.slice(1).filter((each) => Number(each) < Number(index)).length;
      return [moved > 0 ? { ...data, output_index: Number(index) - moved } : data];
    }
    const start = frames.findIndex(({ data = {} }) => itemsIn(data).some(isCall));
    return frames.flatMap((frame, place): Frame[] => {
      if (place < start || !frame.data) return [frame];
      sequence ??= Number(frame.data.sequence_number) || place;
      const events = rewrite(frame.data);
      const first = sequence;
      sequence += events.length;
      return events.map((data, offset) => toFrame({ ...data, sequence_number: first + offset }));
    });
  },
};

function itemsIn({ item, output, response }: Json): Json[] {
  return item ? [fieldsOf(item)] : listOf(output ?? fieldsOf(response).output);
}

function censored(response: Json, allowed: ToolCall[], note: Json): Json {
  const output = listOf(response.output);
  const first = output.findIndex((item) => isBlocked(item, allowed));
  const kept = output.flatMap((item, index) => (index === first ? [note] : isBlocked(item, allowed) ? [] : [item]));
  return { ...response, output: kept };
}

function noteItem(text: string) {
  const id = `msg_${randomUUID().replaceAll("-", "")}`;
  return {
    id,
    type: "message",
    role: "assistant",
    status: "completed",
    content: [{ type: "output_text", text, annotations: [] }],
  };
}

function noteEvents(item: ReturnType<typeof noteItem>, output_index: unknown): Json[] {
  const [part] = item.content;
  const place = { item_id: item.id, output_index, content_index: 0 };
  return [
    { type: "response.output_item.added", output_index, item: { ...item, status: "in_progress", content: [] } },
    { type: "response.content_part.added", ...place, part: { ...part, text: "" } },
    { type: "response.output_text.delta", ...place, delta: part?.text, logprobs: [] },
    { type: "response.output_text.done", ...place, text: part?.text, logprobs: [] },
    { type: "response.content_part.done", ...place, part },
    { type: "response.output_item.done", output_index, item },
  ];
}
