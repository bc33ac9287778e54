import type { Endpoint } from "../endpoint.ts";

export interface Address {
  baseURL: string;
  defaultQuery?: Record<string, string>;
}

/** Azure serves Responses in another place than the rest. */
export function addressesOf(endpoint: Endpoint, model: string): Record<"main" | "responses", Address> {
  const usual = { baseURL: endpoint.baseUrl };
  if (endpoint.provider !== "azure") return { main: usual, responses: usual };
  return { main: azureAddress(endpoint, model), responses: { baseURL: `${azureRoot(endpoint)}/v1` } };
}

export function urlAt({ baseURL, defaultQuery = {} }: Address, path: string): string {
  const url = new URL(baseURL);
  url.pathname = url.pathname.replace(/\/$/, "") + path;
  for (const [name, value] of Object.entries(defaultQuery)) url.searchParams.set(name, value);
  return url.href;
}

export function openAiHeaders({ provider, credential, headers, params }: Endpoint, key?: string) {
  const isAzureKey = provider === "azure" && !credential?.isToken;
  const proof = isAzureKey ? { authorization: null, "api-key": key } : { authorization: key ? `Bearer ${key}` : null };
  return { "openai-organization": params.organization, ...proof, ...headers };
}

function azureAddress(endpoint: Endpoint, deployment: string): Address {
  const version = endpoint.params.api_version ?? endpoint.env.AZURE_API_VERSION;
  if (!version || !/^\d{4}-/.test(version)) return { baseURL: `${azureRoot(endpoint)}/v1` };
  const baseURL = `${azureRoot(endpoint)}/deployments/${encodeURIComponent(deployment)}`;
  return { baseURL, defaultQuery: { "api-version": version } };
}

/** People paste the resource's address with or without the path that the portal shows. */
function azureRoot({ baseUrl }: Endpoint): string {
  return `${baseUrl.replace(/(?<!\/)\/openai([/?].*)?$/, "")}/openai`;
}
