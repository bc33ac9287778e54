import { estimateTokens } from "../../gateway/estimate.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import { CannotCarry } from "../../gateway/route.ts";
import { mayUse } from "../auth.ts";
import { readSent } from "../body.ts";
import { claimantOf } from "../caller.ts";
import { check } from "../check.ts";
import type { App, Exchange } from "../context.ts";
import { ChatHead, fromChat } from "../formats/chat.ts";
import { chatWriter } from "../formats/chat-writer.ts";
import { EmbeddingsBody, encoded, fromEmbeddings } from "../formats/embeddings.ts";
import { CountHead, forAnthropic, fromMessages, MessagesHead } from "../formats/messages.ts";
import { messagesWriter } from "../formats/messages-writer.ts";
import { dressed, finalBody } from "../passed.ts";
import { checkHoldings } from "../provider-files.ts";
import { Refusal } from "../refusal.ts";
import type { Claim } from "../storage/claims.ts";
import { answer, sendJson } from "./answer.ts";
import { openSession } from "./open-session.ts";
import { relayRequest } from "./relay-request.ts";
import { respond } from "./respond.ts";

export function addCalls(app: App): void {
  app.post("/chat/completions", chat);
  app.post("/messages", messages);
  app.post("/messages/count_tokens", countTokens);
  app.post("/responses", respond);
  app.post("/embeddings", embeddings);
}

async function chat(exchange: Exchange): Promise<Response> {
  const sent = await readSent(exchange);
  const head = check(ChatHead, sent.body);
  const { model, stream, stream_options } = head;
  const request = relayRequest(exchange, "chat", sent, { translate: () => fromChat(sent.body) });
  const session = openSession(exchange, head, "acompletion");
  return answer(exchange, session, {
    format: "chat",
    model,
    isStream: stream,
    hidesUsage: !stream_options?.include_usage,
    writerFor: (emit) => chatWriter(sent.body, session.id, emit),
    call: (onDelta) => session.relay(model, request, { onDelta }),
  });
}

async function messages(exchange: Exchange): Promise<Response> {
  const { caller, services } = exchange.var;
  const sent = await readSent(exchange);
  const head = check(MessagesHead, sent.body);
  const { model, stream, thread } = head;
  const session = openSession(exchange, head, "anthropic_messages");
  const stored = await ownThread(exchange, model, thread?.previous_message_id);
  const request = relayRequest(exchange, "messages", sent, {
    translate: () => fromMessages(sent.body),
    adapt: (body) => forAnthropic(body, (name) => session.noteDropped(name)),
  });
  return answer(exchange, session, {
    format: "messages",
    model,
    isStream: stream,
    writerFor: (emit) => messagesWriter(sent.body, session.id, emit),
    call: (onDelta) => session.relay(model, request, { onDelta, stored }),
    async remember({ id }, reply) {
      if (thread) await services.claims.add([id], claimantOf(caller), session.deployment, reply);
    },
  });
}

/** On either refusal, Anthropic's SDK sends the whole conversation. */
async function ownThread(exchange: Exchange, model: string, id?: string): Promise<Claim | undefined> {
  const { caller, services } = exchange.var;
  if (!id) return undefined;
  const claims = await services.claims.find([id]);
  const own = claims.find(({ owner }) => owner === claimantOf(caller));
  if (own || (caller.isAdmin && claims.length === 0)) return own;
  const hasThreads = services.gateway
    .reachable([model])
    .some(({ attempt }) => /^(anthropic\/|vertex_ai\/claude)/.test(attempt.model));
  if (!hasThreads) throw new CannotCarry(model, ["thread"], true);
  throw new Refusal(404, "thread.previous_message_id: this key has no such thread.", { errorCode: "thread_not_found" });
}

/** Anthropic counts for its own models, for nothing. For any other this is an estimate. */
async function countTokens(exchange: Exchange): Promise<Response> {
  const { caller, services } = exchange.var;
  const sent = await readSent(exchange);
  const { model, thread } = check(CountHead, sent.body);
  await ownThread(exchange, model, thread?.previous_message_id);
  const { owner } = await checkHoldings(sent.body, caller, services);
  const request = relayRequest(exchange, "count_tokens", sent, {
    translate: () => fromMessages(sent.body),
    adapt: (body) => forAnthropic(body, () => {}),
  });
  const isServed = services.gateway.catalogue.find(model) && mayUse(caller, model, services);
  const reply = isServed
    ? await services.gateway.route(model).relay({ ...request, owner }, { fallbacks: [] })
    : undefined;
  return exchange.json(
    reply?.passed
      ? finalBody(reply.passed)
      : { input_tokens: estimateTokens((await request.translate()).request) || request.tokens },
  );
}

async function embeddings(exchange: Exchange): Promise<Response> {
  const sent = await readSent(exchange);
  const body = check(EmbeddingsBody, sent.body);
  const { model } = body;
  const request = relayRequest(exchange, "embeddings", sent, { translate: () => fromEmbeddings(sent.body, body) });
  const session = openSession(exchange, body, "aembedding");
  const reply = await session.relay(model, request);
  const { prompt_tokens } = reply.usage;
  const vectors =
    "embeddings" in reply
      ? reply.embeddings.map((embedding, index) => ({ object: "embedding", index, embedding }))
      : [];
  const whole = reply.passed
    ? dressed(finalBody(reply.passed), { model })
    : { object: "list", model, data: vectors, usage: { prompt_tokens, total_tokens: prompt_tokens } };
  const data = listOf(whole.data).map((each) => ({ ...each, embedding: encoded(each.embedding, body) }));
  return sendJson(exchange, session, { ...whole, data });
}
