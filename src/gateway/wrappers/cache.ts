import { hash } from "node:crypto";
import type { LibrarySettings } from "../config/schema.ts";
import type { CallOptions, ChatReply } from "../model.ts";
import type { Route } from "../route.ts";
import type { Store } from "../state/store.ts";
import { intercept } from "./intercept.ts";

const DEFAULT_TTL_SECONDS = 600;

/** Answers a repeated request from the store, for nothing. `identity` changes with the deployments behind the name. */
export function withCache(model: Route, store: Store, identity: string, settings: LibrarySettings): Route {
  if (!settings.cache) return model;
  const { ttl = DEFAULT_TTL_SECONDS, namespace = "", supported_call_types: types } = settings.cache_params ?? {};
  return intercept(model.id, async ({ request, options, send }) => {
    const isEmbedding = "format" in request ? request.format === "embeddings" : "input" in request;
    const type = isEmbedding ? "embedding" : "completion";
    if (types && !types.some((each) => each.includes(type))) return send(model);
    const key = `cache:${namespace}:${hash("sha256", JSON.stringify([identity, request]))}`;
    const stored = options.cache?.["no-cache"] ? undefined : await store.getText(key);
    if (stored) {
      const reply = { ...JSON.parse(stored), cost: 0, cached: true };
      if (!isEmbedding && !reply.passed) replay(reply, options);
      return reply;
    }
    const reply = await send(model);
    const isWhole =
      !("finish_reason" in reply) || reply.finish_reason === "stop" || reply.finish_reason === "tool_calls";
    if (isWhole && !options.cache?.["no-store"]) {
      await store.setText(key, JSON.stringify(reply), (options.cache?.ttl ?? ttl) * 1000);
    }
    return reply;
  });
}

/** Streams what is already known. */
export function replay(
  { content, reasoning_content, thinking_blocks = [], refusal, tool_calls = [] }: Partial<ChatReply>,
  { onDelta }: CallOptions,
): void {
  const signed = thinking_blocks.map((block) => (block.type === "thinking" ? block.thinking : ""));
  if (reasoning_content && !signed.join("")) onDelta?.({ reasoning_content });
  for (const [index, thinking_block] of thinking_blocks.entries()) {
    if (signed[index]) onDelta?.({ reasoning_content: signed[index] });
    onDelta?.({ thinking_block });
  }
  if (content) onDelta?.(content === refusal ? { content, isRefusal: true } : { content });
  for (const [index, { id, function: call, extra_content }] of tool_calls.entries()) {
    onDelta?.({ tool_call: { index, id, ...call, extra_content } });
  }
}
