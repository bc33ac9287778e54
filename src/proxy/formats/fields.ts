import * as z from "zod";
import { isRecord } from "../../common/is-record.ts";
import { FallbackTarget } from "../../gateway/config/schema.ts";
import type { ChatReply, Delta } from "../../gateway/model.ts";
import type { Json } from "../../gateway/route.ts";
import { shapeOf } from "../json-shape.ts";

/** Sends one server-sent event. */
export type Emit = (data: Json | "[DONE]") => void;

/** Turns a reply from a provider of another format into the client's. For a client that wants no stream, `emit` does nothing. */
export interface Writer {
  delta(delta: Delta): void;
  /** Emits what is left, and gives the reply as a whole. `cost` goes into its usage. */
  end(reply: ChatReply, cost?: Json): Json;
}

/** Clients send null for what they leave out. */
export const optional = <T extends z.ZodType>(schema: T) => schema.nullish().transform((value) => value ?? undefined);

export const text = z.string();
export const name = z.string().min(1).max(256);
export const positive = z.int().positive();
export const jsonSchema = z.record(text, z.unknown());
export const cache_control = optional(z.object({ type: z.literal("ephemeral"), ttl: optional(z.enum(["5m", "1h"])) }));
export const imageUrl = text.regex(/^(data:|https?:|gs:)/, "expected a data: or https: URL");
export const toolArguments = text.refine(
  (json) => !shapeOf(json).problem,
  "this is nested too deeply, or holds too much",
);
export const tagList = z.array(name).max(50);

export const thinking = optional(z.object({ type: name, budget_tokens: optional(positive) }));

type Kind = z.ZodObject<{ type: z.ZodLiteral<string> } & z.ZodRawShape, z.core.$ZodObjectConfig>;
const Other = z.object({ type: z.literal("other"), name: text });

/** One of these kinds. An object of any other `type` is no error yet: it becomes "other", to be refused by name. */
export function oneOf<const Kinds extends [Kind, ...Kind[]]>(...kinds: Kinds) {
  const known = new Set(kinds.flatMap(({ shape }) => [...shape.type.values]));
  const isOther = (value: unknown) => isRecord(value) && typeof value.type === "string" && !known.has(value.type);
  return z.preprocess(
    (value) => (isRecord(value) && isOther(value) ? { type: "other", name: value.type } : value),
    z.discriminatedUnion("type", [Other, ...kinds]),
  );
}

/** What LiteLLM's clients may add to any request. */
export const ROUTING = {
  model: name,
  user: optional(text.max(512)),
  metadata: optional(z.looseObject({ tags: optional(tagList), user_id: optional(text.max(512)) })),
  tags: optional(tagList),
  fallbacks: optional(z.array(FallbackTarget).max(10)),
  disable_fallbacks: optional(z.boolean()),
  num_retries: optional(z.int().min(0).max(10)),
  timeout: optional(z.number().positive()),
  priority: optional(z.int().min(0)),
  drop_params: optional(z.boolean()),
  guardrails: optional(z.array(name)),
  cache: optional(z.object({ "no-cache": z.boolean(), "no-store": z.boolean(), ttl: z.number().positive() }).partial()),
};

export const SAMPLING = {
  stream: optional(z.boolean()),
  temperature: optional(z.number().min(0).max(2)),
  top_p: optional(z.number().min(0).max(1)),
  top_k: optional(z.int()),
};

export type Routing = z.infer<z.ZodObject<typeof ROUTING>>;
