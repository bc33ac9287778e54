import type { AuthClient } from "google-auth-library";
import { googleAccount } from "../credentials/google.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";

/** Keeps Google's SDKs from searching for credentials. Each request brings its own token. */
const NO_AUTH = { getRequestHeaders: async () => new Headers() } as unknown as AuthClient;

const VERTEX_VERSION = "vertex-2023-10-16";

/** Gemini and Claude on Vertex AI. */
export async function vertex(given: Endpoint): Promise<Adapter> {
  const { params, env, model, baseUrl } = given;
  const { credential, project } = await googleAccount(given);
  const endpoint = { ...given, credential };
  const location = params.vertex_location ?? (env.VERTEXAI_LOCATION || env.GOOGLE_CLOUD_LOCATION || "global");
  if (!model.startsWith("claude")) {
    const { gemini } = await import("./gemini.ts");
    return gemini(endpoint, { project, location, googleAuthOptions: { authClient: NO_AUTH } });
  }

  const { AnthropicVertex } = await import("@anthropic-ai/vertex-sdk");
  const { anthropicMessages, SDK_OPTIONS, withoutEnvHeaders } = await import("./anthropic-messages.ts");
  const baseURL = baseUrl ? `${baseUrl.replace(/\/v1$/, "")}/v1` : null;
  const options = { ...SDK_OPTIONS, baseURL, projectId: project, region: location, authClient: NO_AUTH };
  const client = withoutEnvHeaders(new AnthropicVertex(options));
  const headers = (key?: string) => ({ authorization: `Bearer ${key}`, ...endpoint.headers });
  const models = `${client.baseURL}/projects/${project}/locations/${location}/publishers/anthropic/models`;
  return {
    ...anthropicMessages(endpoint, (body, { signal, key }) =>
      client.messages.create(body, { signal, headers: headers(key) }),
    ),
    target(format, { stream }) {
      const fields = { anthropic_version: VERTEX_VERSION, model };
      if (format === "count_tokens") return { endpoint, url: `${models}/count-tokens:rawPredict`, headers, fields };
      const url = `${models}/${model}:${stream ? "streamRawPredict" : "rawPredict"}`;
      return format === "messages" ? { endpoint, url, headers, fields: { ...fields, model: undefined } } : undefined;
    },
  };
}
