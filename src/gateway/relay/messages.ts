import { fieldsOf } from "../../common/is-record.ts";
import type { Frame } from "../model.ts";
import { messagesReader } from "../providers/anthropic-reader.ts";
import type { Reader } from "../providers/reply-builder.ts";
import type { Json } from "../route.ts";
import { toFrame } from "../transport/frames.ts";
import { type Dialect, isAmong, listOf, toCall } from "./dialect.ts";

const isCall = (block: unknown) => fieldsOf(block).type === "tool_use";

export const messagesDialect: Dialect = {
  read(_, reply) {
    const reader: Reader<object> = messagesReader(reply);
    return {
      whole: reader.whole,
      event(data) {
        reader.event(data);
        if (data.type === "message_delta" || data.type === "message_stop") return "ending";
        if ([data.content_block, ...listOf(fieldsOf(data.message).content)].some(isCall)) return "call";
        const opensText = data.type === "content_block_start" && fieldsOf(data.content_block).type === "text";
        return data.type === "message_start" || data.type === "ping" || opensText ? "opening" : "content";
      },
    };
  },

  calls(frames) {
    const events = frames.map(({ data = {} }) => data);
    return events.flatMap(({ content, message, content_block, index }) => {
      const blocks = [...listOf(content ?? fieldsOf(message).content), fieldsOf(content_block)].filter(isCall);
      return blocks.map(({ id, name, input }) => {
        const pieces = events.map((event) => (event.index === index && fieldsOf(event.delta).partial_json) || "");
        return toCall(id, name, pieces.join("") || JSON.stringify(input ?? {}));
      });
    });
  },

  censorBody(body, allowed, text) {
    const content = listOf(body.content).filter((block) => !isCall(block) || isAmong(allowed, block.id));
    const first = content.findIndex(isCall);
    content.splice(first < 0 ? content.length : first, 0, { type: "text", text });
    return { ...body, content, stop_reason: stopReason(body, allowed.length) };
  },

  censorStream(frames, allowed, text) {
    const blocked = new Set<unknown>();
    const note = (index: unknown): Json[] => [
      { type: "content_block_start", index, content_block: { type: "text", text: "" } },
      { type: "content_block_delta", index, delta: { type: "text_delta", text } },
      { type: "content_block_stop", index },
    ];
    return frames.flatMap((frame): Frame[] => {
      const { data = {} } = frame;
      const { type, index, content_block: block } = data;
      if (type === "message_start" && frame.isCall)
        return [toFrame({ ...data, message: messagesDialect.censorBody(fieldsOf(data.message), allowed, text) })];
      if (type === "message_delta") {
        const delta = fieldsOf(data.delta);
        return [toFrame({ ...data, delta: { ...delta, stop_reason: stopReason(delta, allowed.length) } })];
      }
      // The note takes the place of the first call that goes, and the blocks after the others move up.
      if (isCall(block) && !isAmong(allowed, fieldsOf(block).id))
        return blocked.add(index).size === 1 ? note(index).map(toFrame) : [];
      if (blocked.has(index)) return [];
      return typeof index === "number" && blocked.size > 1
        ? [toFrame({ ...data, index: index - blocked.size + 1 })]
        : [frame];
    });
  },
};

function stopReason({ stop_reason }: Json, callsLeft: number): unknown {
  return stop_reason === "tool_use" && callsLeft === 0 ? "end_turn" : stop_reason;
}
