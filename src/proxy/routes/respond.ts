import type { ChatRequest, Message } from "../../gateway/model.ts";
import { readJson } from "../body.ts";
import type { Exchange } from "../context.ts";
import { fromResponses, inputMessages, ResponsesBody } from "../formats/responses.ts";
import { responseId, responsesWriter } from "../formats/responses-writer.ts";
import { Refusal } from "../refusal.ts";
import { searchAndAnswer } from "../search/file-search.ts";
import { answer, openSession } from "./answer.ts";
import { ownStore } from "./stores.ts";

const REMEMBERED_MS = 3_600_000;
const USUAL_RESULTS = 8;

/** The Responses API. A conversation is remembered for an hour, for `previous_response_id`, and only for its caller. */
export async function respond(exchange: Exchange): Promise<Response> {
  const { caller, services } = exchange.var;
  const { gateway, shelves } = services;
  const body = await readJson(exchange, ResponsesBody);
  const session = openSession(exchange, body, "aresponses");
  const keyOf = (id: string) => `response:${caller.key?.id ?? caller.userId ?? caller.owner}:${id}`;
  const earlier = body.previous_response_id ? await gateway.store.getText(keyOf(body.previous_response_id)) : "[]";
  if (!earlier) {
    const details = { param: "previous_response_id", code: "previous_response_not_found" };
    throw new Refusal(
      400,
      "previous_response_id: it is unknown, or over an hour old. Send the whole conversation.",
      details,
    );
  }
  const history: Message[] = [...JSON.parse(earlier), ...inputMessages(body)];
  const request = fromResponses(body, history);
  const { vector_store_ids: storeIds = [], max_num_results = USUAL_RESULTS } = request.file_search ?? {};
  const isOurs = await searchesOurStores(exchange, body.model, request);

  return answer(
    exchange,
    session,
    body.stream,
    (emit) => responsesWriter(body, session.id, emit),
    async (onDelta, writer) => {
      const reply = isOurs
        ? await searchAndAnswer(request, {
            chat: (round, onRoundDelta) => session.chat(body.model, round, onRoundDelta),
            search: (query) => shelves.search(storeIds, query, max_num_results, session),
            onSearch: writer.search,
            onDelta,
          })
        : // A provider's own searches are known only at the end, and must come before the text.
          await session.chat(body.model, request, request.file_search ? undefined : onDelta);
      const said: Message = { role: "assistant", content: reply.content, tool_calls: reply.tool_calls };
      if (body.store !== false)
        await gateway.store.setText(keyOf(responseId(session.id)), JSON.stringify([...history, said]), REMEMBERED_MS);
      return reply;
    },
  );
}

/** A store that the proxy does not hold may be one that OpenAI or Azure does. */
async function searchesOurStores(exchange: Exchange, model: string, { file_search }: ChatRequest): Promise<boolean> {
  if (!file_search) return false;
  const { documents, gateway } = exchange.var.services;
  const stores = await Promise.all(file_search.vector_store_ids.map((id) => documents.store(id)));
  const isNative = gateway.catalogue
    .find(model)
    ?.members.some(({ attempt }) => /^(openai|azure)\//.test(attempt.model));
  if (isNative && stores.every((store) => !store)) return false;
  for (const id of file_search.vector_store_ids) await ownStore(exchange, id);
  if (file_search.filters)
    throw new Refusal(400, "filters: the proxy's own stores do not support them.", { param: "filters" });
  return true;
}
