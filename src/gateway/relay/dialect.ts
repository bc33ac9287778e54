import { fieldsOf } from "../../common/is-record.ts";
import type { Frame, ToolCall } from "../model.ts";
import type { ReplyBuilder } from "../providers/reply-builder.ts";
import type { Json } from "../route.ts";

/** What must be known of a format to pass its replies through. A whole body is one frame. */
export interface Dialect {
  read(model: string, reply: ReplyBuilder, request: Json): Reading;
  /** Every call that the client would act on. */
  calls(frames: Frame[]): ToolCall[];
  /** These two take out the calls that are not allowed, and say why as the assistant. */
  censorBody(body: Json, allowed: ToolCall[], note: string): Json;
  /** It changes nothing before the first call, since that has been sent. */
  censorStream(frames: Frame[], allowed: ToolCall[], note: string): Frame[];
}

export interface Reading {
  event(data: Json): "opening" | "content" | "call" | "ending";
  whole(body: Json): void;
  /** Has the last word on a stream. */
  end?(frames: Frame[]): void;
}

/** The objects of a list. Any other value has none. */
export function listOf(value: unknown): Json[] {
  return Array.isArray(value) ? value.map(fieldsOf) : [];
}

export function toCall(id: unknown, name: unknown, json: string): ToolCall {
  return { id: String(id), type: "function", function: { name: String(name), arguments: json } };
}

export const isAmong = (calls: ToolCall[], id: unknown): boolean => calls.some((call) => call.id === String(id));
