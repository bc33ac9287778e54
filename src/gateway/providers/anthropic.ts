import Anthropic from "@anthropic-ai/sdk";
import type { Adapter, Endpoint } from "../endpoint.ts";
import { anthropicMessages, SDK_OPTIONS, withoutEnvHeaders } from "./anthropic-messages.ts";

/** Anthropic's own API, and servers that copy it. */
export function anthropic(endpoint: Endpoint): Adapter {
  const baseURL = endpoint.baseUrl.replace(/\/v1(\/messages)?$/, "");
  const { messages } = withoutEnvHeaders(new Anthropic({ ...SDK_OPTIONS, baseURL, apiKey: "unused", authToken: null }));
  return anthropicMessages(endpoint, (body, { signal, key }) => {
    // Other vendors' copies of the API read the older header.
    const older = endpoint.isOwnServer && !endpoint.credential?.isToken ? key : undefined;
    const headers = { authorization: `Bearer ${key ?? "none"}`, "x-api-key": older, ...endpoint.headers };
    return messages.create(body, { signal, headers });
  });
}
