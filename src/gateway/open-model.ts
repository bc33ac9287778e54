import { UsageError } from "../common/errors.ts";
import type { FullModel, Model } from "./model.ts";
import type { Endpoint } from "./providers/watched-call.ts";
import { withCost } from "./wrappers/cost.ts";
import { withRetry } from "./wrappers/retry.ts";
import { withSchemaFallback } from "./wrappers/schema-fallback.ts";

interface Provider {
  keyVariable: string;
  urlVariable: string;
  url: string;
  load(): Promise<(endpoint: Endpoint) => Model>;
}

const loadOpenAi = async () => (await import("./providers/openai-chat.ts")).openAiChat;

const PROVIDERS: Record<string, Provider> = {
  openai: {
    keyVariable: "OPENAI_API_KEY",
    urlVariable: "OPENAI_BASE_URL",
    url: "https://api.openai.com/v1",
    load: loadOpenAi,
  },
  anthropic: {
    keyVariable: "ANTHROPIC_API_KEY",
    urlVariable: "ANTHROPIC_BASE_URL",
    url: "https://api.anthropic.com",
    load: async () => (await import("./providers/anthropic.ts")).anthropicMessages,
  },
};

/** Opens "provider/name" with the provider's usual variables. Its SDK is loaded only now. */
export async function openModel(id: string, env: NodeJS.ProcessEnv = process.env): Promise<FullModel> {
  const model = await open(id, env);
  return { embed: () => Promise.reject(new UsageError(`${id} has no embeddings.`)), ...model };
}

async function open(id: string, env: NodeJS.ProcessEnv): Promise<Model> {
  const [, providerName = "", model = ""] = id.match(/^([^/]+)\/(.+)$/) ?? [];
  if (providerName === "local") return (await import("./providers/local/local.ts")).localModel(model, env);
  if (providerName === "ollama") {
    const endpoint = { id, model, baseUrl: `${ollamaUrl(env)}/v1`, apiKey: "ollama" };
    return withRetry(withSchemaFallback((await loadOpenAi())(endpoint)));
  }
  const provider = Object.hasOwn(PROVIDERS, providerName) ? PROVIDERS[providerName] : undefined;
  if (!provider) {
    const known = [...Object.keys(PROVIDERS), "ollama", "local"].join(", ");
    throw new UsageError(`Unknown model "${id}". Name it as provider/name, where the provider is one of: ${known}.`);
  }
  const ownUrl = env[provider.urlVariable];
  // A server of one's own often needs no key, but the SDKs insist on one.
  const apiKey = env[provider.keyVariable]?.trim() || (ownUrl && "none");
  if (!apiKey) throw new UsageError(`${id} needs a key. Set ${provider.keyVariable}.`);
  const adapter = (await provider.load())({ id, model, baseUrl: ownUrl || provider.url, apiKey });
  return withCost(withRetry(withSchemaFallback(adapter)), providerName, model);
}

export function ollamaUrl(env: NodeJS.ProcessEnv): string {
  const host = env.OLLAMA_API_BASE || env.OLLAMA_HOST || "127.0.0.1";
  if (host.includes("://")) return host.replace(/\/+$/, "");
  return `http://${host}${/:\d+$/.test(host) ? "" : ":11434"}`;
}
