import { fieldsOf, isRecord } from "../common/is-record.ts";
import type { Frame } from "../gateway/model.ts";
import type { Json, Passed } from "../gateway/route.ts";
import { toFrame } from "../gateway/transport/frames.ts";

/** All that the proxy changes in a reply that it passes through. */
export interface Changes {
  /** The name that the client asked for. */
  model: string;
  /** Whether the usage of a Chat Completions stream was asked for by the proxy alone. */
  hidesUsage?: boolean;
  /** Added to the usage, once the cost is known. */
  cost?: Json;
}

/** Gives the same object if nothing in it changes. */
export function dressed(data: Json, changes: Changes): Json {
  const { model, cost } = changes;
  const holder = ["message", "response"].find((name) => isRecord(data[name]));
  const inner = holder && dressed(fieldsOf(data[holder]), changes);
  if (holder && inner !== data[holder]) return { ...data, [holder]: inner };
  const named = typeof data.model === "string" && data.model !== model ? { ...data, model } : data;
  return cost && isRecord(data.usage) ? { ...named, usage: { ...data.usage, ...cost } } : named;
}

export function textOfEvent({ text, data }: Frame, changes: Changes): string {
  if (!data) return text;
  const isOnlyUsage = data.usage && !(Array.isArray(data.choices) && data.choices.length > 0);
  if (changes.hidesUsage && isOnlyUsage) return "";
  const shown = dressed(data, changes);
  return shown === data ? text : toFrame(shown).text;
}

/** The reply as a whole or, of a stream, the last event's copy of it. That has at least its id. */
export function finalBody({ frames, isStream }: Passed): Json {
  if (!isStream) return frames[0]?.data ?? {};
  const bodies = frames.map(({ data }) => fieldsOf(data?.response ?? data?.message ?? (data?.choices && data)));
  return bodies.findLast(({ id }) => id) ?? {};
}
