import { estimateBody, estimateTokens } from "../../gateway/estimate.ts";
import type { ChatReply, ChatRequest, Delta } from "../../gateway/model.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import type { Json } from "../../gateway/route.ts";
import { readSent } from "../body.ts";
import { check } from "../check.ts";
import type { Exchange } from "../context.ts";
import { forOpenAi, fromResponses, ResponsesHead } from "../formats/responses.ts";
import { FileSearch } from "../formats/responses-tools.ts";
import { responsesWriter } from "../formats/responses-writer.ts";
import { Refusal } from "../refusal.ts";
import { notFound, type Recalled, Remembered } from "../remembered.ts";
import { searchAndAnswer } from "../search/file-search.ts";
import { answer } from "./answer.ts";
import { openSession } from "./open-session.ts";
import { relayRequest } from "./relay-request.ts";
import { ownStore } from "./stores.ts";

const USUAL_RESULTS = 8;

/** The Responses API. */
export async function respond(exchange: Exchange): Promise<Response> {
  const { caller, services } = exchange.var;
  const sent = await readSent(exchange);
  const head = check(ResponsesHead, sent.body);
  const { model } = head;
  const session = openSession(exchange, head, "aresponses");
  const remembered = new Remembered(services, caller);
  const recalled = await remembered.recall(sent.body);
  const search = await ourSearch(exchange, model, sent.body);

  let translation: ReturnType<typeof fromResponses> | undefined;
  function translate() {
    if (!recalled.items) throw notFound(recalled.param ?? "item_reference");
    translation ??= fromResponses({ ...sent.body, input: recalled.items });
    return translation;
  }
  const request = relayRequest(exchange, "responses", sent, {
    translate,
    adapt: (body, deployment) =>
      forOpenAi(withHistory(body, recalled, deployment), (name) => session.noteDropped(name)),
  });
  if (recalled.param && !recalled.stored) request.tokens += estimateBody(recalled.items);

  /** A round of the proxy's own search is made in the gateway's form, whatever the provider's. */
  async function chat(round: ChatRequest, onDelta?: (delta: Delta) => void): Promise<ChatReply> {
    const own = { body: { ...round }, tokens: estimateTokens(round), bodyFor: () => undefined };
    const reply = await session.relay(
      model,
      { ...request, ...own, translate: async () => ({ ...(await request.translate()), request: round }) },
      { onDelta },
    );
    if (!("content" in reply)) throw new Error("A chat was answered with no content.");
    return reply;
  }

  return answer(exchange, session, {
    format: "responses",
    model,
    isStream: head.stream,
    writerFor: (emit) => responsesWriter(sent.body, translate().toolbox, session.id, emit),
    call(onDelta, writer) {
      if (!search) return session.relay(model, request, { onDelta, stored: recalled.stored });
      return searchAndAnswer(translate().request, {
        chat,
        search: (query) =>
          services.shelves.search(search.vector_store_ids, query, search.max_num_results ?? USUAL_RESULTS, session),
        onSearch: (found) => writer().search(found),
        onDelta,
      });
    },
    async remember(response, reply) {
      if (head.store !== false) await remembered.keep(recalled, response, session.deployment, reply);
    },
  });
}

/** A deployment that does not hold the earlier turns is sent them, without the ids that it would look up. */
function withHistory(body: Json, { param, items, stored }: Recalled, deployment: string): Json {
  if (!param || !items || stored?.deployment === deployment) return body;
  const input = items.flatMap(({ id, ...item }) => {
    if (item.type === "reasoning") return item.encrypted_content ? [{ id, ...item }] : [];
    return [/^(message|function_call|custom_tool_call)$/.test(String(item.type)) ? item : { id, ...item }];
  });
  return { ...body, previous_response_id: undefined, input };
}

/** The request's file search, if the proxy is to do it. A store that it does not hold may be one that OpenAI or Azure does. */
async function ourSearch(exchange: Exchange, model: string, { tools }: Json) {
  const tool = listOf(tools).find(({ type }) => type === "file_search");
  if (!tool) return undefined;
  const { documents, gateway } = exchange.var.services;
  const search = check(FileSearch, tool);
  const stores = await Promise.all(search.vector_store_ids.map((id) => documents.store(id)));
  const isNative = gateway.catalogue
    .find(model)
    ?.members.some(({ attempt }) => /^(openai|azure)\//.test(attempt.model));
  if (isNative && stores.every((store) => !store)) return undefined;
  for (const id of search.vector_store_ids) await ownStore(exchange, id);
  if (search.filters)
    throw new Refusal(400, "filters: the proxy's own stores do not support them.", { param: "filters" });
  return search;
}
