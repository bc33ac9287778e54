import { z } from "zod";
import { FallbackTarget } from "../../gateway/config/schema.ts";
import type { ChatReply, Delta } from "../../gateway/model.ts";
import { shapeProblem } from "../json-shape.ts";
import type { Refusal } from "../refusal.ts";

/** Sends one server-sent event. */
export type Emit = (data: object | string, name?: string) => void;

/** Turns one reply into a client's format. For a client that wants no stream, `emit` does nothing. */
export interface Writer {
  delta(delta: Delta): void;
  /** Emits what is left, and gives the reply as a whole. */
  end(reply: ChatReply): object;
  fail(refusal: Refusal): void;
}

/** Clients send null for what they leave out. */
export const optional = <T extends z.ZodType>(schema: T) => schema.nullish().transform((value) => value ?? undefined);

export const text = z.string();
export const name = z.string().min(1).max(256);
export const positive = z.int().positive();
export const jsonSchema = z.record(text, z.unknown());
export const cache_control = optional(z.object({ type: z.literal("ephemeral") }));
export const imageUrl = text.regex(/^(data:|https?:|gs:)/, "expected a data: or https: URL");
export const toolArguments = text.refine((json) => !shapeProblem(json), "this is nested too deeply, or holds too much");
export const tagList = z.array(name).max(50);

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
