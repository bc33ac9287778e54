import { hash } from "node:crypto";
import type { LibrarySettings } from "../config/schema.ts";
import type { CallOptions, ChatReply, FullModel } from "../model.ts";
import type { Store } from "../state/store.ts";
import { intercept } from "./intercept.ts";

const DEFAULT_TTL_SECONDS = 600;

/** Answers a repeated request from the store, for nothing. `identity` changes with the deployments behind the name. */
export function withCache(model: FullModel, store: Store, identity: string, settings: LibrarySettings): FullModel {
  if (!settings.cache) return model;
  const { ttl = DEFAULT_TTL_SECONDS, namespace = "", supported_call_types: types } = settings.cache_params ?? {};
  return intercept(model.id, async ({ request, options, send }) => {
    const type = "messages" in request ? "completion" : "embedding";
    if (types && !types.some((each) => each.includes(type))) return send(model);
    const key = `cache:${namespace}:${hash("sha256", JSON.stringify([identity, request]))}`;
    const stored = options.cache?.["no-cache"] ? undefined : await store.getText(key);
    if (stored) {
      const reply = { ...JSON.parse(stored), cost: 0, cached: true };
      if (type === "completion") replay(reply, options);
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
  { content, reasoning_content, tool_calls = [] }: Partial<ChatReply>,
  { onDelta }: CallOptions,
): void {
  if (reasoning_content) onDelta?.({ reasoning_content });
  if (content) onDelta?.({ content });
  for (const [index, { id, function: call, extra_content }] of tool_calls.entries()) {
    onDelta?.({ tool_call: { index, id, ...call, extra_content } });
  }
}
