import { fieldsOf } from "../../common/is-record.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import type { Format, Json } from "../route.ts";
import { openAiChat } from "./openai-chat.ts";
import { Client, openAiHeaders } from "./openai-client.ts";
import { familyOf, isMistral, isOpenAiModel } from "./openai-models.ts";
import { openAiResponses } from "./openai-responses.ts";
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
  const main = new Client(endpoint, isAzure ? azureAddress(endpoint, model) : { baseURL: endpoint.baseUrl });
  const forResponses = isAzure ? new Client(endpoint, { baseURL: `${azureRoot(endpoint)}/v1` }) : main;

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
    embeddings: main.buildURL("/embeddings", null),
    responses: forResponses.buildURL("/responses", null),
    chat: main.buildURL("/chat/completions", null),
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
      watchedCall(endpoint, options, (watch) => {
        const [speak, client] = needsResponses(request) ? [openAiResponses, forResponses] : [openAiChat, main];
        return speak({ client, endpoint: named, watch }, request, options);
      }),
    embed: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const body = { ...request, model, encoding_format: "float" as const, ...endpoint.params.extra_body };
        const { data = [], usage } = await main.embeddings.create(body, main.optionsFor(watch));
        const vectors = data.toSorted((a, b) => a.index - b.index).map(({ embedding }) => embedding);
        return embedReply(endpoint.id, request, vectors, usage?.prompt_tokens);
      }),
  };
}

function azureAddress(endpoint: Endpoint, deployment: string) {
  const version = endpoint.params.api_version ?? endpoint.env.AZURE_API_VERSION;
  if (!version || !/^\d{4}-/.test(version)) return { baseURL: `${azureRoot(endpoint)}/v1` };
  const baseURL = `${azureRoot(endpoint)}/deployments/${encodeURIComponent(deployment)}`;
  return { baseURL, defaultQuery: { "api-version": version } };
}

/** People paste the resource's address with or without the path that the portal shows. */
function azureRoot({ baseUrl }: Endpoint): string {
  return `${baseUrl.replace(/(?<!\/)\/openai([/?].*)?$/, "")}/openai`;
}
