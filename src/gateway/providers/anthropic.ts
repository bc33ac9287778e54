import Anthropic from "@anthropic-ai/sdk";
import type { Adapter, Endpoint } from "../endpoint.ts";
import type { Format } from "../route.ts";
import { anthropicMessages, SDK_OPTIONS, withoutEnvHeaders } from "./anthropic-messages.ts";

const PATHS: Partial<Record<Format, string>> = { messages: "/v1/messages", count_tokens: "/v1/messages/count_tokens" };

/** Anthropic's own API, and servers that copy it. */
export function anthropic(endpoint: Endpoint): Adapter {
  const baseURL = endpoint.baseUrl.replace(/\/v1(\/messages)?$/, "");
  const { messages } = withoutEnvHeaders(new Anthropic({ ...SDK_OPTIONS, baseURL, apiKey: "unused", authToken: null }));
  function headers(key?: string) {
    // Other vendors' copies of the API read the older header.
    const older = endpoint.isOwnServer && !endpoint.credential?.isToken ? key : undefined;
    return { authorization: `Bearer ${key ?? "none"}`, "x-api-key": older, ...endpoint.headers };
  }
  return {
    ...anthropicMessages(endpoint, (body, { signal, key }) => messages.create(body, { signal, headers: headers(key) })),
    target(format) {
      const path = PATHS[format];
      return path ? { endpoint, url: baseURL + path, headers, fields: { model: endpoint.model } } : undefined;
    },
  };
}
