import * as z from "zod";
import { mayUse } from "../auth.ts";
import { check } from "../check.ts";
import type { Exchange } from "../context.ts";
import { type Routing, tagList } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { Session } from "../session.ts";

const seconds = z.coerce.number().positive().optional();
const RoutingHeaders = z.object({
  "x-litellm-timeout": seconds,
  "x-litellm-stream-timeout": seconds,
  "x-litellm-num-retries": z.coerce.number().int().min(0).max(10).optional(),
  "x-litellm-tags": z
    .string()
    .transform((tags) =>
      tags
        .split(",")
        .map((tag) => tag.trim())
        .filter(Boolean),
    )
    .pipe(tagList)
    .optional(),
});

/** Checks that the caller may use the models that it names, and reads how it wants them called. */
export function openSession(exchange: Exchange, body: Routing, callType: string): Session {
  const caller = exchange.get("caller");
  const services = exchange.get("services");
  const fallbacks = body.disable_fallbacks ? [] : body.fallbacks;
  for (const name of [body.model, ...(fallbacks ?? []).map((each) => (typeof each === "string" ? each : each.model))]) {
    if (!mayUse(caller, name, services)) throw new Refusal(403, `This key may not use ${name}.`, { param: "model" });
    if (!services.gateway.catalogue.find(name)) throw noSuchModel(name);
  }
  const headers = check(RoutingHeaders, exchange.env.incoming.headers);
  const ownTags = caller.accounts.flatMap(({ metadata }) => metadata.tags ?? []);
  const tags = [ownTags, body.tags, body.metadata?.tags, headers["x-litellm-tags"]].flatMap((list) => list ?? []);
  const options = {
    timeout: headers["x-litellm-timeout"] ?? body.timeout,
    stream_timeout: headers["x-litellm-stream-timeout"],
    num_retries: headers["x-litellm-num-retries"] ?? body.num_retries,
    fallbacks,
    priority: body.priority,
    cache: body.cache,
    guardrails: body.guardrails,
  };
  const session = new Session(services, caller, exchange.env.outgoing, {
    callType,
    options,
    tags: [...new Set(tags)],
    endUser: body.user ?? body.metadata?.user_id,
  });
  exchange.set("session", session);
  return session;
}

export function noSuchModel(name: string): Refusal {
  return new Refusal(404, `There is no model ${name}. /v1/models lists them.`, {
    code: "model_not_found",
    param: "model",
  });
}
