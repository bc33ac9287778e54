import OpenAI from "openai";
import { type ChatReply, type ChatRequest, type Model, type TokenUsage, textOf } from "../model.ts";
import { cutStream, type Endpoint, watchedCall } from "./watched-call.ts";

/** OpenAI's Chat Completions, and every server that copies it. */
export function openAiChat(endpoint: Endpoint): Model {
  const client = new OpenAI({ baseURL: endpoint.baseUrl, apiKey: endpoint.apiKey, maxRetries: 0 });
  return {
    id: endpoint.id,
    embed: (request, options = {}) =>
      watchedCall(endpoint, options.signal, async (signal) => {
        const body = { ...request, model: endpoint.model, encoding_format: "float" as const };
        const { data, usage } = await client.embeddings.create(body, { signal });
        const counts = { prompt_tokens: usage?.prompt_tokens ?? 0, completion_tokens: 0 };
        return { model: endpoint.id, embeddings: data.map(({ embedding }) => embedding), usage: counts };
      }),
    chat: (request, options = {}) =>
      watchedCall(endpoint, options.signal, async (signal, heard) => {
        let content = "";
        let refused = false;
        let finish: string | undefined;
        let usage: TokenUsage | undefined;
        for await (const chunk of await client.chat.completions.create(toBody(endpoint, request), { signal })) {
          heard();
          const choice = chunk.choices?.[0];
          const text = choice?.delta?.content || choice?.delta?.refusal;
          if (text) {
            content += text;
            options.onDelta?.({ content: text });
          }
          refused ||= Boolean(choice?.delta?.refusal);
          finish = choice?.finish_reason ?? finish;
          if (chunk.usage) usage = toUsage(chunk.usage);
        }
        if (!finish) throw cutStream(endpoint);
        const finish_reason = refused ? "content_filter" : toFinishReason(finish);
        return { model: endpoint.id, content, finish_reason, usage: usage ?? estimateUsage(request, content) };
      }),
  };
}

function toBody(endpoint: Endpoint, request: ChatRequest): OpenAI.ChatCompletionCreateParamsStreaming {
  // OpenAI's reasoning models refuse max_tokens, and many other servers know no other name.
  const limit = /^(gpt-|o\d)/.test(endpoint.model) ? "max_completion_tokens" : "max_tokens";
  return {
    model: endpoint.model,
    messages: request.messages.map((message) => ({
      role: message.role as "user",
      content: textOf(message).toWellFormed(),
    })),
    response_format: request.response_format,
    [limit]: request.max_tokens,
    stream: true,
    stream_options: { include_usage: true },
  };
}

function toFinishReason(reason: string): ChatReply["finish_reason"] {
  return reason === "length" || reason === "content_filter" ? reason : "stop";
}

function toUsage(usage: OpenAI.CompletionUsage): TokenUsage {
  return {
    prompt_tokens: usage.prompt_tokens,
    completion_tokens: usage.completion_tokens,
    cached_tokens: usage.prompt_tokens_details?.cached_tokens,
    cache_write_tokens: usage.prompt_tokens_details?.cache_write_tokens,
  };
}

/** Some servers report no usage, and spending caps must still bite. */
function estimateUsage(request: ChatRequest, content: string): TokenUsage {
  const tokens = (text: string) => Math.ceil(text.length / 4);
  return { prompt_tokens: tokens(JSON.stringify(request)), completion_tokens: tokens(content) };
}
