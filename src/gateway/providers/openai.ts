import { fieldsOf } from "../../common/is-record.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import type { Format, Json } from "../route.ts";
import { type Address, addressesOf, openAiHeaders, urlAt } from "./openai-address.ts";
import { openAiChat } from "./openai-chat.ts";
import type { Client } from "./openai-client.ts";
import { familyOf, isMistral, isOpenAiModel } from "./openai-models.ts";
import { embedReply } from "./reply-builder.ts";
import { watchedCall } from "./watched-call.ts";

const RESPONSES_ONLY = /^(gpt-|o\d).*(-pro|codex|deep-research)/;
/** From these on, Chat Completions refuses tools while the model reasons. */
const TOOLS_NEED_RESPONSES = /^gpt-(5\.[4-9]|[6-9])/;

/** OpenAI, Azure, and every server that copies OpenAI. */
export function openAi(endpoint: Endpoint): Adapter {
  const model = endpoint.model.replace(/^responses\//, "");
  const isAzure = endpoint.provider === "azure";
  const wantsResponses = model !== endpoint.model || endpoint.info.mode === "responses";
  const { main, responses } = addressesOf(endpoint, model);
  const clients = new Map<Address, Client>();

  async function clientAt(address: Address): Promise<Client> {
    const client = clients.get(address) ?? new (await import("./openai-client.ts")).Client(endpoint, address);
    clients.set(address, client);
    return client;
  }

  const isOfficial = isAzure ? endpoint.baseUrl.includes(".azure.") : endpoint.baseUrl.includes("//api.openai.com/");
  const named = { ...endpoint, model };
  const family = familyOf(named);
  // Most servers that copy OpenAI have only Chat Completions. One that serves OpenAI's own models is tried.
  const mayHaveResponses =
    /^(openai|azure)$/.test(endpoint.provider) && isOpenAiModel(named) && endpoint.info.mode !== "chat";

  function needsResponses({ tools, file_search }: { tools?: unknown; file_search?: unknown }): boolean {
    if (wantsResponses || file_search) return true;
    const hasTools = Array.isArray(tools) && tools.length > 0;
    return isOfficial && (RESPONSES_ONLY.test(family) || (hasTools && TOOLS_NEED_RESPONSES.test(family)));
  }

  const urls = {
    embeddings: urlAt(main, "/embeddings"),
    responses: urlAt(responses, "/responses"),
    chat: urlAt(main, "/chat/completions"),
  };

  function urlFor(format: Format, { tools, reasoning_effort }: Json): string | undefined {
    if (format === "embeddings") return urls.embeddings;
    if (format === "responses" && (wantsResponses || isOfficial || mayHaveResponses)) return urls.responses;
    if (format !== "chat" || needsResponses(reasoning_effort === "none" ? {} : { tools })) return undefined;
    return urls.chat;
  }

  return {
    id: endpoint.id,
    target(format, body) {
      const url = urlFor(format, body);
      const asksUsage = format === "chat" && body.stream && !isMistral(endpoint);
      const fields = asksUsage
        ? { model, stream_options: { ...fieldsOf(body.stream_options), include_usage: true } }
        : { model };
      return url ? { endpoint, url, fields, headers: (key) => openAiHeaders(endpoint, key) } : undefined;
    },
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        if (!needsResponses(request)) return openAiChat({ url: urls.chat, endpoint: named, watch }, request, options);
        const { openAiResponses } = await import("./openai-responses.ts");
        return openAiResponses({ client: await clientAt(responses), endpoint: named, watch }, request, options);
      }),
    embed: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const body = { ...request, model, encoding_format: "float" as const, ...endpoint.params.extra_body };
        const client = await clientAt(main);
        const { data = [], usage } = await client.embeddings.create(body, client.optionsFor(watch));
        const vectors = data.toSorted((a, b) => a.index - b.index).map(({ embedding }) => embedding);
        return embedReply(endpoint.id, request, vectors, usage?.prompt_tokens);
      }),
  };
}
