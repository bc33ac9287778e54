import { Ollama, type ChatRequest as OllamaRequest } from "ollama/browser";
import type { Adapter, Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import { estimateTokens } from "../estimate.ts";
import { type ChatRequest, type Part, partsOf } from "../model.ts";
import { HttpFailure, strictFetch } from "../transport/http.ts";
import {
  argumentsOf,
  noteUnusedMarks,
  requireInlineData,
  spacedText,
  stopList,
  tidyHistory,
  toolNames,
} from "./history.ts";
import { embedReply, newCallId, ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning } from "./thinking.ts";
import { type Watch, watchedCall } from "./watched-call.ts";

/** Ollama's own default can be 4,096. This is room for Jarvis's largest request and its reply. */
const DEFAULT_CONTEXT = 16_384;

/** Ollama's native API. Its /v1 has no way to set the context size, or to stop it from cutting a long request. */
export function ollama(endpoint: Endpoint): Adapter {
  const { id, model, params, info, env } = endpoint;
  const contextTokens =
    params.num_ctx ?? (info.max_input_tokens || Number(env.OLLAMA_CONTEXT_LENGTH) || DEFAULT_CONTEXT);
  // The SDK takes no signal, so each call has a client whose fetch holds one.
  const clientFor = ({ signal, key }: Watch) =>
    new Ollama({
      host: endpoint.baseUrl.replace(/\/v1$/, ""),
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...endpoint.headers },
      fetch: (url, init) => strictFetch(url, { ...init, signal }),
    });
  return {
    id,
    contextTokens,
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        // Older versions ignore `truncate`.
        if (estimateTokens(request) > contextTokens) {
          const remedy = "Send less, or raise num_ctx.";
          throw new GatewayError("context_window", id, `the request is over its ${contextTokens} tokens`, { remedy });
        }
        const reply = new ReplyBuilder(id, request, options);
        noteUnusedMarks(request, options);
        const stream = await clientFor(watch).chat(
          toBody(endpoint, fitReasoning(request, "text", options), contextTokens),
        );
        for await (const { message, done, done_reason, prompt_eval_count, eval_count = 0 } of withErrors(stream)) {
          watch.heard();
          reply.reasoning(message?.thinking);
          reply.text(message?.content);
          for (const { function: call } of message?.tool_calls ?? []) {
            reply.toolCall({ id: newCallId(), name: call.name, arguments: JSON.stringify(call.arguments ?? {}) });
          }
          if (done) reply.ending = done_reason === "length" ? "length" : "stop";
          if (prompt_eval_count) reply.usage = { prompt_tokens: prompt_eval_count, completion_tokens: eval_count };
        }
        return reply.finish();
      }),
    embed: (request, options = {}) =>
      watchedCall(endpoint, options, async (watch) => {
        const body = { ...request, model, truncate: false, options: { num_ctx: params.num_ctx } };
        const { embeddings = [], prompt_eval_count } = await clientFor(watch).embed(body);
        return embedReply(id, request, embeddings, prompt_eval_count);
      }),
  };
}

function toBody({ id, model, params }: Endpoint, request: ChatRequest, num_ctx: number) {
  const { response_format: format, reasoning_effort: effort, temperature, top_p, top_k, seed } = request;
  const { presence_penalty, frequency_penalty, max_tokens: num_predict } = request;
  const history = tidyHistory(request.messages);
  const names = toolNames(history);
  const messages = history.map((message) => ({
    role: message.role,
    content: spacedText(message),
    thinking: message.reasoning_content,
    images: partsOf(message).flatMap((part) => imagesIn(id, part)),
    tool_calls: message.tool_calls?.map((call) => ({
      function: { name: call.function.name, arguments: argumentsOf(call) },
    })),
    tool_name: names.get(message.tool_call_id),
  }));
  const sampling = { temperature, top_p, top_k, seed, presence_penalty, frequency_penalty };
  return {
    model,
    messages,
    tools: request.tool_choice === "none" ? undefined : request.tools,
    format: format && (format.json_schema?.schema ?? "json"),
    think: effort && (model.includes("gpt-oss") ? effort : effort !== "none"),
    options: { ...sampling, num_ctx, num_predict, stop: stopList(request.stop) },
    keep_alive: params.keep_alive,
    truncate: false,
    shift: false,
    stream: true,
    ...params.extra_body,
  } as OllamaRequest & { stream: true };
}

function imagesIn(id: string, part: Part): string[] {
  if (part.type === "file")
    throw new GatewayError("bad_request", id, "it takes no document", { remedy: "Send its text." });
  return part.type === "text" ? [] : [requireInlineData(id, part).data];
}

/** The SDK throws a bare Error both for an error line and for a stream that ends early. */
async function* withErrors<T>(stream: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* stream;
  } catch (error) {
    if (!(error instanceof Error) || error.cause) throw error;
    if (!error.message.startsWith("Did not receive done"))
      throw new HttpFailure(undefined, new Headers(), error.message);
  }
}
