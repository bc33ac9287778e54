import { fieldsOf } from "../../common/is-record.ts";
import type { DeploymentParams } from "../config/deployment-schema.ts";
import type { CallOptions } from "../model.ts";
import type { Format, Json, RelayRequest } from "../route.ts";
import { ALWAYS_DROPPED, DEFAULTS } from "../wrappers/params.ts";
import { isRefusalOf } from "../wrappers/schema-fallback.ts";

const same = (...names: string[]) => Object.fromEntries(names.map((name) => [name, name]));

/** Where each format has the parameters that a config can set. */
const PLACES: Record<Format, Record<string, string>> = {
  chat: same(...DEFAULTS),
  responses: {
    ...same("temperature", "top_p", "parallel_tool_calls", "user"),
    max_tokens: "max_output_tokens",
    reasoning_effort: "reasoning.effort",
  },
  messages: {
    max_tokens: "max_tokens",
    stop: "stop_sequences",
    reasoning_effort: "output_config.effort",
    user: "metadata.user_id",
  },
  embeddings: same("dimensions"),
  count_tokens: {},
};

/** A body with what the config says of its deployment: defaults, a fallback's parameters, and what is to be dropped. */
export function withSettings(
  { format, params: forced }: RelayRequest,
  given: Json,
  params: DeploymentParams,
  refused: string[],
  { onDropped }: CallOptions,
): Json {
  const body = { ...given };
  const usual: Json = { max_tokens: params.max_completion_tokens, ...params };
  for (const [name, place] of Object.entries(PLACES[format])) {
    if (!forced && usual[name] === undefined) continue;
    const [field = "", inner] = (
      name === "max_tokens" && body.max_completion_tokens ? "max_completion_tokens" : place
    ).split(".");
    const current = inner ? fieldsOf(body[field])[inner] : body[field];
    const set = fieldsOf(forced)[name] ?? (current === undefined || current === null ? usual[name] : undefined);
    if (set === undefined || refused.includes(name) || (name === "parallel_tool_calls" && !body.tools)) continue;
    const value = field === "stop_sequences" ? [set].flat() : set;
    body[field] = inner ? { ...fieldsOf(body[field]), [inner]: value } : value;
  }
  const unwanted = params.drop_params ? refused.filter((name) => name !== "service_tier") : [];
  for (const name of [...unwanted, ...(params.additional_drop_params ?? [])]) {
    if (body[name] !== undefined) onDropped?.(name);
    delete body[name];
  }
  return format === "count_tokens" ? body : { ...body, ...params.extra_body };
}

/** Most clients send parameters that new models refuse. Gives the body to try next, if that is why this one failed. */
export function mended(format: Format, body: Json, error: unknown, { onDropped }: CallOptions): Json | undefined {
  const { max_tokens, ...others } = body;
  if (format === "chat" && max_tokens !== undefined && isRefusalOf(error, /max_tokens.*max_completion_tokens/)) {
    return { max_completion_tokens: max_tokens, ...others };
  }
  const { metadata, ...rest } = body;
  // LiteLLM's clients put notes for the proxy here, which a provider may not take.
  if (metadata !== undefined && isRefusalOf(error, /\bmetadata\b/)) {
    onDropped?.("metadata");
    return rest;
  }
  const sampling: string[] = ALWAYS_DROPPED.filter((name) => name in body);
  const isAboutSampling = sampling.some((name) => isRefusalOf(error, new RegExp(`\\b${name}\\b`)));
  if (
    !isAboutSampling ||
    !isRefusalOf(error, /support|deprecated|not permitted|not allowed|unknown|unrecognized|removed/i)
  )
    return undefined;
  for (const name of sampling) onDropped?.(name);
  return Object.fromEntries(Object.entries(body).filter(([name]) => !sampling.includes(name)));
}
