import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import type { DeploymentConfig, GatewayConfig } from "../config/config.ts";
import { configuredToken, type Tokens } from "../credentials/sources.ts";
import { ASKS_COST, type Endpoint } from "../endpoint.ts";
import { fixed } from "../token.ts";
import { PROVIDERS, type Provider } from "./table.ts";

/** LiteLLM takes these without a provider. */
const BARE_NAMES: [RegExp, string][] = [
  [/^(gpt-|o\d|chatgpt-|text-embedding-|ft:gpt-)/, "openai"],
  [/^claude-/, "anthropic"],
];
/** These two also name a protocol that other vendors speak, so an address may well be someone else's. */
const PROTOCOLS = ["openai", "anthropic"];

export function splitName(id: string, provider?: string): { providerName: string; model: string } {
  const [, prefix, rest = id] = id.match(/^([^/]+)\/(.+)$/) ?? [];
  const providerName = provider ?? prefix ?? BARE_NAMES.find(([pattern]) => pattern.test(id))?.[1] ?? "";
  return { providerName, model: prefix === providerName ? rest : id };
}

/** A name without the step that only picks an API, as in "openai/responses/o3". */
export function withoutMode(name: string): string {
  return name.replace(/(?<=^|\/)((responses|converse|invoke)\/)+/g, "");
}

/** Works out where a deployment is and how to get in. Throws a UsageError that says what is missing. */
export function resolveEndpoint(deployment: DeploymentConfig, config: GatewayConfig, tokens: Tokens): Endpoint {
  const { params, info, problem } = deployment;
  const { env, router } = config;
  if (problem) throw new UsageError(`${problem}.`);
  const { providerName, model } = splitName(params.model ?? "", params.custom_llm_provider);
  const provider = PROVIDERS.get(providerName);
  if (!provider) throw unknownProvider(deployment, providerName);
  const id = `${providerName}/${model}`;

  const envUrl = addressFromEnv(provider, env);
  const usualUrl = envUrl ?? provider.url;
  const ownUrl = (params.api_base || params.base_url)?.trim() || envUrl;
  const baseUrl = (ownUrl ?? usualUrl)?.replace(/(\/chat\/completions)?\/*$/, "");
  if (baseUrl === undefined)
    throw new UsageError(`${id} needs an address. Set api_base or ${provider.urlVariables?.[0]}.`);
  if (baseUrl && !originOf(baseUrl))
    throw new UsageError(`The address of ${id} is not a URL. Start it with http:// or https://.`);

  const isUsualHost =
    !PROTOCOLS.includes(providerName) || [usualUrl, provider.url].map(originOf).includes(originOf(baseUrl));
  const envKey = isUsualHost ? firstSet(env, provider.keyVariables) : undefined;
  const key = params.api_key?.trim() || envKey;
  const credential =
    configuredToken(providerName, params, config, tokens, Boolean(key)) ?? (key ? fixed(key) : undefined);
  // A server of one's own often needs no key.
  const needsKey = provider.keyVariables && !provider.isKeyOptional && (!ownUrl || providerName === "azure");
  if (!credential && needsKey) throw new UsageError(`${id} needs a key. Set ${provider.keyVariables?.[0]}.`);
  if (key && /[^\x20-\x7e]/.test(key))
    throw new UsageError(`The key of ${id} holds a line break or a strange character. Copy it again.`);
  const lacking = provider.lacks?.(params, env);
  if (lacking) throw new UsageError(`${id} needs ${lacking}.`);

  return {
    id,
    provider: providerName,
    model,
    baseUrl,
    isOwnServer: ownUrl !== undefined,
    credential,
    keyAdvice: credential?.isToken ? undefined : keyAdvice(provider, config, key, Boolean(params.api_key?.trim())),
    headers: {
      ...(ownUrl && { [ASKS_COST]: "1" }),
      ...(isUsualHost && headersFromEnv(providerName, env)),
      ...lowerCased(params.extra_headers ?? {}),
    },
    params: { timeout: router.timeout, stream_timeout: router.stream_timeout, ...params },
    info,
    env,
  };
}

export function addressFromEnv(provider: Provider, env: NodeJS.ProcessEnv): string | undefined {
  const address = firstSet(env, provider.urlVariables);
  if (!address || !provider.isLocal || address.includes("://")) return address;
  // OLLAMA_HOST is usually a bare host.
  return `http://${address}${/:\d+$/.test(address) ? "" : ":11434"}`;
}

function keyAdvice(provider: Provider, { env, secrets }: GatewayConfig, key?: string, isConfigured = false): string {
  const { keyVariables = [], otherCredentials } = provider;
  const names = isConfigured ? Object.keys(secrets) : keyVariables;
  const source = key && names.find((name) => env[name]?.trim() === key);
  if (source) return `${source} is set, and its key was refused. Check it.`;
  if (key) return "Check the api_key of this model in the config.";
  if (otherCredentials) return `Check ${otherCredentials(env)}.`;
  const unsent = keyVariables.find((name) => env[name]?.trim());
  return unsent
    ? `${unsent} is set, but is not sent to another api_base. Add api_key: os.environ/${unsent}.`
    : `${keyVariables[0]} is not set, so no key was sent. Set it.`;
}

function unknownProvider({ params, place }: DeploymentConfig, name: string): UsageError {
  const hint = didYouMean(name, [...PROVIDERS.keys()]);
  const advice = "Name it as provider/name, with a provider such as openai, anthropic, gemini or ollama.";
  return new UsageError(`${place ? `${place}: ` : ""}Unknown model "${params.model}". ${advice}${name && hint}`);
}

function headersFromEnv(provider: string, env: NodeJS.ProcessEnv): Record<string, string> {
  if (!PROTOCOLS.includes(provider)) return {};
  const lines = env[`${provider.toUpperCase()}_CUSTOM_HEADERS`]?.matchAll(/^\s*([\w-]+)\s*:(.*)$/gm) ?? [];
  const account = { "openai-organization": env.OPENAI_ORG_ID, "openai-project": env.OPENAI_PROJECT_ID };
  const pairs = [...(provider === "openai" ? Object.entries(account) : []), ...[...lines].map((line) => line.slice(1))];
  return lowerCased(Object.fromEntries(pairs.filter(([, value]) => value)));
}

function lowerCased(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value.trim()]));
}

function firstSet(env: NodeJS.ProcessEnv, names: string[] = []): string | undefined {
  return names.map((name) => env[name]?.trim()).find(Boolean);
}

function originOf(url = ""): string | undefined {
  return /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url).origin : undefined;
}
