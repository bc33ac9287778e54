import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { z } from "zod";
import type { ChatReply, Delta } from "../../gateway/model.ts";
import { mayUse } from "../auth.ts";
import { check } from "../body.ts";
import type { Exchange } from "../context.ts";
import { type Emit, type Routing, tagList, type Writer } from "../formats/fields.ts";
import { Refusal, toRefusal } from "../refusal.ts";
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
  const { caller, services } = exchange.var;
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

/** Nothing is sent before the first event, so that an early failure still gets its own status. */
export async function answer<W extends Writer>(
  exchange: Exchange,
  session: Session,
  isStream: boolean | undefined,
  writerFor: (emit: Emit) => W,
  chat: (onDelta: ((delta: Delta) => void) | undefined, writer: W) => Promise<ChatReply>,
): Promise<Response> {
  const { outgoing } = exchange.env;
  const writer = writerFor((data, name) => {
    if (!isStream) return;
    if (!outgoing.headersSent) {
      outgoing.writeHead(200, {
        ...session.headers(),
        "content-type": "text/event-stream",
        "cache-control": "no-cache",
        "x-accel-buffering": "no",
      });
    }
    outgoing.write(
      `${name ? `event: ${name}\n` : ""}data: ${typeof data === "string" ? data : JSON.stringify(data)}\n\n`,
    );
  });
  try {
    const whole = writer.end(await chat(isStream ? writer.delta : undefined, writer));
    if (!isStream) return sendJson(exchange, session, whole);
  } catch (error) {
    if (!outgoing.headersSent || session.signal.aborted) throw error;
    const refusal = toRefusal(error, exchange.var.services);
    exchange.var.services.metrics.addRefusal(refusal.status);
    writer.fail(refusal);
  }
  outgoing.end();
  return RESPONSE_ALREADY_SENT;
}

/** Straight to the socket, which is much cheaper than by way of a Response. */
export function sendJson(exchange: Exchange, session: Session, body: object): Response {
  const json = JSON.stringify(body);
  const headers = {
    ...session.headers(),
    "content-type": "application/json",
    "content-length": Buffer.byteLength(json),
  };
  exchange.env.outgoing.writeHead(200, headers).end(json);
  return RESPONSE_ALREADY_SENT;
}
