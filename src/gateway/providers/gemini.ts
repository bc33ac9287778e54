import { type GenerateContentResponseUsageMetadata, GoogleGenAI, type GoogleGenAIOptions } from "@google/genai";
import type { Adapter, Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import { sum } from "../estimate.ts";
import type { ChatReply, TokenUsage } from "../model.ts";
import { strictFetch } from "../transport/http.ts";
import { toGeminiRequest } from "./gemini-request.ts";
import { noteUnusedMarks } from "./history.ts";
import { embedReply, newCallId, ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning } from "./thinking.ts";
import { type Watch, watchedCall } from "./watched-call.ts";

const FILTERED = /SAFETY|RECITATION|BLOCKLIST|PROHIBITED_CONTENT|SPII|MODEL_ARMOR/;
const LARGEST_BATCH = 100;

/** Gemini's own API or, given a project, Vertex AI's. */
export function gemini(endpoint: Endpoint, vertex?: GoogleGenAIOptions): Adapter {
  const [, baseUrl, apiVersion] = endpoint.baseUrl.match(/^(.+?)(?:\/(v1\w*)(?:\/models(?:\/[^/]+)?)?)?$/) ?? [];
  const httpOptions = { fetch: strictFetch, ...(baseUrl && { baseUrl }), ...(apiVersion && { apiVersion }) };
  const { models } = new GoogleGenAI({ vertexai: Boolean(vertex), ...(vertex ?? { apiKey: "unused" }), httpOptions });

  function callConfig({ signal, key = "none" }: Watch) {
    const isToken = vertex || endpoint.credential?.isToken;
    const proof: Record<string, string> = isToken ? { authorization: `Bearer ${key}` } : { "x-goog-api-key": key };
    const headers = { ...proof, ...endpoint.headers };
    return { abortSignal: signal, httpOptions: { headers, extraBody: endpoint.params.extra_body } };
  }

  return {
    id: endpoint.id,
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const reply = new ReplyBuilder(endpoint.id, request, options);
        const { config, ...body } = toGeminiRequest(endpoint.model, fitReasoning(request, "nothing", options));
        noteUnusedMarks(request, options);
        const stream = await models.generateContentStream({ ...body, config: { ...config, ...callConfig(watch) } });
        for await (const { candidates, promptFeedback, usageMetadata } of stream) {
          watch.heard();
          const { content, finishReason, finishMessage, groundingMetadata, citationMetadata } = candidates?.[0] ?? {};
          for (const { text, thought, functionCall: call, thoughtSignature: signature } of content?.parts ?? []) {
            if (thought) reply.reasoning(text);
            else reply.text(text);
            if (!call) continue;
            const args = JSON.stringify(call.args ?? {});
            reply.toolCall({ id: call.id || newCallId(), name: call.name, arguments: args, signature });
          }
          if (finishReason) reply.ending = toEnding(endpoint, finishReason);
          if (promptFeedback?.blockReason) reply.ending = "content_filter";
          const reasons = [
            promptFeedback?.blockReason,
            promptFeedback?.blockReasonMessage,
            finishReason,
            finishMessage,
          ];
          if (reply.ending === "content_filter") reply.extras.refusal ??= reasons.filter(Boolean).join(": ");
          reply.cites(groundingMetadata?.groundingChunks ?? citationMetadata?.citations);
          if (usageMetadata?.promptTokenCount !== undefined) reply.usage = toUsage(usageMetadata);
        }
        return reply.finish();
      }),

    embed: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        // Vertex takes one text at a time for Gemini's own embedding models.
        const size = vertex && endpoint.model.startsWith("gemini") ? 1 : LARGEST_BATCH;
        const found = [];
        for (let start = 0; start < request.input.length; start += size) {
          const contents = request.input
            .slice(start, start + size)
            .map((text) => ({ role: "user", parts: [{ text }] }));
          const config = { outputDimensionality: request.dimensions, ...callConfig(watch) };
          found.push(...((await models.embedContent({ model: endpoint.model, contents, config })).embeddings ?? []));
          watch.heard();
        }
        const tokens = sum(found.map(({ statistics }) => statistics?.tokenCount ?? 0));
        return embedReply(
          endpoint.id,
          request,
          found.map(({ values }) => values),
          tokens,
        );
      }),
  };
}

function toEnding({ id }: Endpoint, reason: string): ChatReply["finish_reason"] {
  // Google has no reason for a tool call, but copies of its API do.
  if (reason === "STOP" || reason === "FUNCTION_CALL") return "stop";
  if (reason === "MAX_TOKENS" || reason === "CONTINUATION") return "length";
  if (FILTERED.test(reason)) return "content_filter";
  throw new GatewayError(
    reason === "MISSING_THOUGHT_SIGNATURE" ? "bad_request" : "server",
    id,
    `the reply ended with ${reason}`,
  );
}

/** Gemini counts thoughts apart from the output. */
function toUsage(usage: GenerateContentResponseUsageMetadata): TokenUsage {
  const { promptTokenCount = 0, candidatesTokenCount = 0, thoughtsTokenCount = 0 } = usage;
  return {
    prompt_tokens: promptTokenCount,
    completion_tokens: candidatesTokenCount + thoughtsTokenCount,
    cached_tokens: usage.cachedContentTokenCount,
    reasoning_tokens: thoughtsTokenCount,
  };
}
