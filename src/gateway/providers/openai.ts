import type { Adapter, Endpoint } from "../endpoint.ts";
import type { ChatRequest } from "../model.ts";
import { openAiChat } from "./openai-chat.ts";
import { Client } from "./openai-client.ts";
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

  function needsResponses({ tools, file_search }: ChatRequest): boolean {
    if (wantsResponses || file_search) return true;
    const isOfficial = isAzure ? endpoint.baseUrl.includes(".azure.") : endpoint.baseUrl.includes("//api.openai.com/");
    const family = endpoint.info.base_model?.replace(/^\w+\//, "") ?? model;
    return isOfficial && (RESPONSES_ONLY.test(family) || (Boolean(tools?.length) && TOOLS_NEED_RESPONSES.test(family)));
  }

  return {
    id: endpoint.id,
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, (watch) => {
        const [speak, client] = needsResponses(request) ? [openAiResponses, forResponses] : [openAiChat, main];
        return speak({ client, endpoint: { ...endpoint, model }, watch }, request, options);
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
