import { join } from "node:path";
import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";
import { onTestFinished } from "vitest";
import { DocumentIndex } from "../../../src/documents/document-index.ts";
import { loadConfig, objectSource } from "../../../src/gateway/config/load.ts";
import { serve } from "../../../src/proxy/serve.ts";
import { HI } from "../../gateway/support/upstream.ts";
import { temporaryFolder } from "../../support/world.ts";

export const MASTER = "sk-master-0123456789abcdef";
/** A reply from `upstream` then costs $1. */
export const PRICED = { input_cost_per_token: 0, output_cost_per_token: 0.2 };

/** A proxy in this process. */
export async function proxy(
  config,
  { folder = temporaryFolder(), embeddingModel = undefined, host = "127.0.0.1" } = {},
) {
  const logs = [];
  const whole = { ...config, general_settings: { master_key: MASTER, ...config.general_settings } };
  const indexing = { open: (id, embedder) => new DocumentIndex(join(folder, id), embedder), embeddingModel };
  const server = await serve({
    config: loadConfig(objectSource(whole), {}),
    host,
    port: 0,
    folder,
    indexing,
    log: (line) => logs.push(line),
  });
  onTestFinished(() => {
    server.cutOff();
    return server.close();
  });
  return { ...clientsOf(server.url), logs };
}

export function clientsOf(url) {
  /** A GET, or with a body a POST. */
  async function send(path, body = undefined, key = MASTER, headers = {}) {
    const sent = typeof body === "object" ? JSON.stringify(body) : body;
    const response = await fetch(url + path, {
      method: body ? "POST" : "GET",
      body: sent,
      headers: { authorization: `Bearer ${key}`, ...headers },
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }
  return {
    url,
    send,
    chat: (key, more = {}) => send("/v1/chat/completions", { model: "m", messages: HI, ...more }, key),
    newKey: async (fields = {}) => (await send("/key/generate", fields)).body.key,
    openai: (apiKey = MASTER) => new OpenAI({ baseURL: `${url}/v1`, apiKey, maxRetries: 0 }),
    anthropic: (apiKey = MASTER) => new Anthropic({ baseURL: url, apiKey, maxRetries: 0 }),
  };
}
