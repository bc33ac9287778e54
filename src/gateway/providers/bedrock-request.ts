import type { ConverseStreamCommandInput } from "@aws-sdk/client-bedrock-runtime";
import type { Endpoint } from "../endpoint.ts";
import type { ChatRequest, ImagePart, Message, TextPart, Tool } from "../model.ts";
import {
  argumentsOf,
  emptyText,
  filledParts,
  NO_PARAMETERS,
  requireInlineImage,
  stopList,
  systemParts,
  tidyHistory,
  toolNames,
  toTurns,
} from "./history.ts";

/** Other models refuse a cache point. */
const CACHING_MODELS = /claude-(?!3-(haiku|sonnet|opus|5-sonnet))|amazon\.nova/;

export function toConverseRequest({ id, model, params }: Endpoint, request: ChatRequest): ConverseStreamCommandInput {
  const history = tidyHistory(request.messages);
  const format = request.response_format?.json_schema;
  const jsonSchema = format && { name: format.name, schema: JSON.stringify(format.schema) };
  const effort = request.reasoning_effort;
  let marksLeft = CACHING_MODELS.test(model) ? 4 : 0;

  function toBlock(part: TextPart | ImagePart): object {
    if (part.type === "text") return { text: part.text };
    const { mediaType, data } = requireInlineImage(id, part);
    return { image: { format: mediaType.replace("image/", ""), source: { bytes: Buffer.from(data, "base64") } } };
  }

  function withMark(part: TextPart | ImagePart): object[] {
    const isMarked = part.type === "text" && part.cache_control && marksLeft-- > 0;
    return isMarked ? [toBlock(part), { cachePoint: { type: "default" } }] : [toBlock(part)];
  }

  function toBlocks(message: Message): object[] {
    const parts = filledParts(message);
    if (message.role === "tool") {
      const content = parts.length > 0 ? parts.map(toBlock) : [{ text: emptyText() }];
      return [{ toolResult: { toolUseId: message.tool_call_id, content } }];
    }
    const calls = (message.tool_calls ?? []).map((call) => ({
      toolUse: { toolUseId: call.id, name: call.function.name, input: argumentsOf(call) },
    }));
    return [...parts.flatMap(withMark), ...calls];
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
    additionalModelRequestFields: params.extra_body,
  } as ConverseStreamCommandInput;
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
