import { messageOf } from "../../common/errors.ts";
import { GatewayError } from "../errors.ts";
import type { Reply } from "../model.ts";
import { splitName } from "../providers/resolve.ts";
import type { Callback } from "../wrappers/callbacks.ts";
import type { Attributes, SpanStart, Tracer } from "./tracer.ts";

/** Where the GenAI conventions name a provider otherwise. */
const PROVIDER_NAMES: Record<string, string> = {
  azure: "azure.ai.openai",
  bedrock: "aws.bedrock",
  gemini: "gcp.gemini",
  vertex_ai: "gcp.vertex_ai",
  mistral: "mistral_ai",
  xai: "x_ai",
};

/** A span for each call, in OpenTelemetry's GenAI conventions. Messages are not recorded. */
export function traceCalls(tracer: Tracer): Callback {
  return ({ model, request, reply, error, startedAt, attempts, is_silent_experiment }) => {
    const span = tracer.start({ ...callSpan("messages" in request ? "chat" : "embeddings", model), startedAt });
    const more = { "jarvis.attempts": attempts.length, is_silent_experiment };
    if (reply) span.end({ ...replyAttributes(reply), ...more });
    else span.end({ ...more, "error.type": error instanceof GatewayError ? error.kind : "_OTHER" }, messageOf(error));
  };
}

export function callSpan(operation: string, model: string): SpanStart {
  const attributes = { "gen_ai.operation.name": operation, "gen_ai.request.model": model };
  return { name: `${operation} ${model}`, attributes, isClient: true };
}

export function replyAttributes({
  model: id,
  usage,
  cost,
  finish_reason,
}: Reply & { finish_reason?: string }): Attributes {
  const { providerName, model } = splitName(id);
  return {
    "gen_ai.provider.name": PROVIDER_NAMES[providerName] ?? (providerName || undefined),
    "gen_ai.response.model": model,
    "gen_ai.response.finish_reasons": finish_reason && [finish_reason],
    "gen_ai.usage.input_tokens": usage.prompt_tokens,
    "gen_ai.usage.output_tokens": usage.completion_tokens,
    "gen_ai.usage.cache_read.input_tokens": usage.cached_tokens,
    "gen_ai.usage.cache_creation.input_tokens": usage.cache_write_tokens,
    "gen_ai.usage.cost": cost,
  };
}
