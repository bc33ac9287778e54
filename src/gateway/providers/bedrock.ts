import {
  BedrockRuntimeClient,
  type TokenUsage as BedrockUsage,
  ConverseStreamCommand,
  InvokeModelCommand,
} from "@aws-sdk/client-bedrock-runtime";
import { awsCredentials } from "../credentials/aws.ts";
import { awsRegion } from "../credentials/aws-settings.ts";
import type { Adapter, Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import { sum } from "../estimate.ts";
import type { ChatReply, TokenUsage } from "../model.ts";
import { awsHandler } from "../transport/aws-handler.ts";
import { toConverseRequest } from "./bedrock-request.ts";
import { embedReply, ReplyBuilder } from "./reply-builder.ts";
import { fitReasoning } from "./thinking.ts";
import { watchedCall } from "./watched-call.ts";

const ENDINGS: Record<string, ChatReply["finish_reason"]> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  content_filtered: "content_filter",
  guardrail_intervened: "content_filter",
  refusal: "content_filter",
};

/** Bedrock's Converse API, for every model that it hosts. */
export function bedrock(given: Endpoint): Adapter {
  const endpoint = { ...given, model: given.model.replace(/^(converse|invoke)\//, "") };
  const { id, model: modelId } = endpoint;
  const client = openClient(endpoint);
  return {
    id,
    close: () => client.destroy(),
    chat: (request, options = {}) =>
      watchedCall(endpoint, options, async ({ signal, heard }) => {
        const reply = new ReplyBuilder(id, request, options);
        const command = new ConverseStreamCommand(
          toConverseRequest(endpoint, fitReasoning(request, "claude", options)),
        );
        let thinking = "";
        for await (const event of (await client.send(command, { abortSignal: signal })).stream ?? []) {
          heard();
          const { contentBlockStart: opened, contentBlockDelta: added, messageStop, metadata } = event;
          const [call, delta] = [opened?.start?.toolUse, added?.delta];
          if (call) reply.toolCall({ slot: opened?.contentBlockIndex, id: call.toolUseId, name: call.name });
          if (delta?.toolUse) reply.toolCall({ slot: added?.contentBlockIndex, arguments: delta.toolUse.input });
          const { text, signature, redactedContent: hidden } = delta?.reasoningContent ?? {};
          reply.reasoning(text);
          thinking += text ?? "";
          if (hidden) reply.thinking({ type: "redacted_thinking", data: Buffer.from(hidden).toString("base64") });
          if (signature) {
            reply.thinking({ type: "thinking", thinking, signature });
            thinking = "";
          }
          reply.text(delta?.text);
          const stop = messageStop?.stopReason;
          if (stop?.startsWith("malformed")) throw new GatewayError("server", id, `the reply ended with ${stop}`);
          if (stop) reply.ending = ENDINGS[stop] ?? "stop";
          if (stop && reply.ending === "content_filter") reply.extras.refusal = stop;
          if (metadata?.usage) reply.usage = toUsage(metadata.usage);
        }
        return reply.finish();
      }),

    embed: (request, options = {}) =>
      watchedCall(endpoint, options, async ({ signal, heard }) => {
        const found = [];
        for (const text of request.input) {
          const input = modelId.includes("cohere")
            ? { texts: [text], input_type: "search_document", output_dimension: request.dimensions }
            : { inputText: text, dimensions: request.dimensions };
          const command = new InvokeModelCommand({
            modelId,
            contentType: "application/json",
            body: JSON.stringify(input),
          });
          found.push(JSON.parse((await client.send(command, { abortSignal: signal })).body.transformToString()));
          heard();
        }
        const vectors = found.map(({ embedding, embeddings }) => embedding ?? (embeddings?.float ?? embeddings)?.[0]);
        return embedReply(id, request, vectors, sum(found.map((each) => each.inputTextTokenCount ?? 0)));
      }),
  };
}

function openClient(endpoint: Endpoint): BedrockRuntimeClient {
  const { params, env, credential } = endpoint;
  const region = awsRegion(params, env);
  const proof = credential
    ? {
        authSchemePreference: ["httpBearerAuth"],
        token: async () => ({ token: await credential.get(), expiration: new Date() }),
      }
    : { authSchemePreference: ["sigv4"], credentials: awsCredentials(endpoint, region) };
  // It would print advice on SDK upgrades over the terminal, for an SDK that is bundled.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  const requestHandler = awsHandler();
  const address = params.aws_bedrock_runtime_endpoint ?? (endpoint.baseUrl || undefined);
  return new BedrockRuntimeClient({ ...proof, region, endpoint: address, maxAttempts: 1, requestHandler });
}

/** Bedrock counts cached tokens apart from the input. */
function toUsage(usage: BedrockUsage): TokenUsage {
  const { inputTokens = 0, outputTokens = 0, cacheReadInputTokens = 0, cacheWriteInputTokens = 0 } = usage;
  return {
    prompt_tokens: inputTokens + cacheReadInputTokens + cacheWriteInputTokens,
    completion_tokens: outputTokens,
    cached_tokens: cacheReadInputTokens,
    cache_write_tokens: cacheWriteInputTokens,
  };
}
