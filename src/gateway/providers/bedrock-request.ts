import type { ConverseStreamCommandInput } from "@aws-sdk/client-bedrock-runtime";
import type { Endpoint } from "../endpoint.ts";
import type { ChatRequest, Message, Part, Thinking, Tool } from "../model.ts";
import {
  argumentsOf,
  emptyText,
  filledParts,
  NO_PARAMETERS,
  requireInlineData,
  stopList,
  systemParts,
  tidyHistory,
  toolNames,
  toTurns,
} from "./history.ts";

/** Other models refuse a cache point. */
const CACHING_MODELS = /claude-(?!3-(haiku|sonnet|opus|5-sonnet))|amazon\.nova/;
const DOCUMENT_FORMATS: Record<string, string> = { plain: "txt", markdown: "md" };

export function toConverseRequest({ id, model, params }: Endpoint, request: ChatRequest): ConverseStreamCommandInput {
  const history = tidyHistory(request.messages);
  const format = request.response_format?.json_schema;
  const jsonSchema = format && { name: format.name, schema: JSON.stringify(format.schema) };
  const effort = request.reasoning_effort;
  let marksLeft = CACHING_MODELS.test(model) ? 4 : 0;

  let documents = 0;

  function toBlock(part: Part): object {
    if (part.type === "text") return { text: part.text };
    const { mediaType, data } = requireInlineData(id, part);
    const [format, source] = [mediaType.replace(/^\w+\//, ""), { bytes: Buffer.from(data, "base64") }];
    if (part.type === "image_url") return { image: { format, source } };
    // Each needs a name of its own, with no dot in it.
    const name = `${part.file.filename?.replace(/[^a-z0-9]+/gi, " ").trim() || "document"} ${++documents}`;
    return { document: { format: DOCUMENT_FORMATS[format] ?? format, name, source } };
  }

  function markAfter(part?: Part): object[] {
    return part?.cache_control && marksLeft-- > 0
      ? [{ cachePoint: { type: "default", ttl: part.cache_control.ttl } }]
      : [];
  }

  const withMark = (part: Part): object[] => [toBlock(part), ...markAfter(part)];

  function toBlocks(message: Message): object[] {
    const parts = filledParts(message);
    if (message.role === "tool") {
      const content = parts.length > 0 ? parts.map(toBlock) : [{ text: emptyText() }];
      return [{ toolResult: { toolUseId: message.tool_call_id, content } }, ...markAfter(parts.at(-1))];
    }
    const calls = (message.tool_calls ?? []).map((call) => ({
      toolUse: { toolUseId: call.id, name: call.function.name, input: argumentsOf(call) },
    }));
    return [...(message.thinking_blocks ?? []).map(toReasoning), ...parts.flatMap(withMark), ...calls];
  }

  return {
    modelId: model,
    system: systemParts(history).flatMap(withMark),
    messages: toTurns(history, toBlocks),
    toolConfig: toToolConfig(request, history),
    inferenceConfig: {
      maxTokens: request.max_tokens,
      temperature: request.temperature,
      topP: request.top_p,
      stopSequences: stopList(request.stop),
    },
    outputConfig:
      jsonSchema || effort
        ? { textFormat: jsonSchema && { type: "json_schema", structure: { jsonSchema } }, effort }
        : undefined,
    additionalModelRequestFields: request.thinking
      ? { thinking: request.thinking, ...params.extra_body }
      : params.extra_body,
  } as ConverseStreamCommandInput;
}

function toReasoning(block: Thinking): object {
  if (block.type === "redacted_thinking")
    return { reasoningContent: { redactedContent: Buffer.from(block.data, "base64") } };
  return { reasoningContent: { reasoningText: { text: block.thinking, signature: block.signature } } };
}

/** Converse has no choice of "none", and wants tools whenever the history holds calls. */
function toToolConfig({ tools = [], tool_choice = "auto" }: ChatRequest, history: Message[]): object | undefined {
  const used = [...new Set(toolNames(history).values())].map((name): Tool["function"] => ({ name }));
  const offered = tool_choice !== "none" && tools.length > 0 ? tools.map((tool) => tool.function) : used;
  if (offered.length === 0) return undefined;
  const named = typeof tool_choice === "object" ? { tool: { name: tool_choice.function.name } } : undefined;
  return {
    tools: offered.map(({ name, description, parameters = NO_PARAMETERS }) => ({
      toolSpec: { name, description: description || undefined, inputSchema: { json: parameters } },
    })),
    toolChoice: tool_choice === "required" ? { any: {} } : named,
  };
}
