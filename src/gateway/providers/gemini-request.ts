import type { FunctionCallingConfig, GenerateContentParameters, Part, ThinkingConfig } from "@google/genai";
import { isRecord } from "../../common/is-record.ts";
import type { ChatRequest, Message, Part as OwnPart } from "../model.ts";
import {
  argumentsOf,
  filledParts,
  inlineData,
  spacedText,
  stopList,
  systemParts,
  tidyHistory,
  toolNames,
  toTurns,
  urlOf,
} from "./history.ts";

/** Google's stand-in for a call that Gemini did not make, or whose signature a client dropped. */
const NO_SIGNATURE = "skip_thought_signature_validator";
const THINKING_BUDGETS: Record<string, number> = { none: 0, minimal: 512, low: 1024, medium: 8192 };
const THINKING_LEVELS: Record<string, string> = { none: "LOW", minimal: "LOW", low: "LOW", medium: "MEDIUM" };

export function toGeminiRequest(model: string, request: ChatRequest): GenerateContentParameters {
  const history = tidyHistory(request.messages);
  const names = toolNames(history);
  const system = systemParts(history).map(toPart);
  const { response_format: format, tools, reasoning_effort } = request;
  const functionDeclarations = tools?.map(({ function: { name, description, parameters } }) => ({
    name,
    description,
    parametersJsonSchema: withoutConst(parameters),
  }));
  return {
    model,
    contents: toTurns(history, (message) => toParts(message, names)).map(({ role, content }) => ({
      role: role === "assistant" ? "model" : role,
      // Gemini 3 wants a turn's text ahead of its function responses.
      parts: content.toSorted((a, b) => Number("functionResponse" in a) - Number("functionResponse" in b)),
    })),
    config: {
      systemInstruction: system.length > 0 ? { parts: system } : undefined,
      tools: functionDeclarations && [{ functionDeclarations }],
      toolConfig: tools && { functionCallingConfig: toCallingConfig(request) },
      responseMimeType: format && "application/json",
      responseJsonSchema: withoutConst(format?.json_schema?.schema),
      thinkingConfig: reasoning_effort ? toThinking(model, reasoning_effort) : undefined,
      maxOutputTokens: request.max_tokens,
      temperature: request.temperature,
      topP: request.top_p,
      topK: request.top_k,
      seed: request.seed,
      stopSequences: stopList(request.stop),
    },
  };
}

function toParts(message: Message, names: Map<string | undefined, string>): Part[] {
  const { role, tool_call_id: id, tool_calls = [] } = message;
  if (role === "tool") {
    const images = filledParts(message).filter((part) => part.type !== "text");
    return [
      ...images.map(toPart),
      { functionResponse: { id, name: names.get(id), response: { output: spacedText(message) } } },
    ];
  }
  const calls = tool_calls.map((call, index) => ({
    functionCall: { id: call.id, name: call.function.name, args: argumentsOf(call) },
    // Of parallel calls, only the first is signed.
    thoughtSignature: call.extra_content?.google.thought_signature ?? (index === 0 ? NO_SIGNATURE : undefined),
  }));
  return [...filledParts(message).map(toPart), ...calls];
}

function toPart(part: OwnPart): Part {
  if (part.type === "text") return { text: part.text };
  const inline = inlineData(part);
  if (inline) return { inlineData: { mimeType: inline.mediaType, data: inline.data } };
  const fileUri = urlOf(part);
  const extension = fileUri.match(/\.(png|webp|gif)(\?|$)/i)?.[1]?.toLowerCase();
  return { fileData: { fileUri, mimeType: part.type === "file" ? "application/pdf" : `image/${extension ?? "jpeg"}` } };
}

function toCallingConfig({ tool_choice = "auto" }: ChatRequest): FunctionCallingConfig {
  const isNamed = typeof tool_choice === "object";
  const mode = isNamed || tool_choice === "required" ? "ANY" : tool_choice.toUpperCase();
  return { mode, allowedFunctionNames: isNamed ? [tool_choice.function.name] : undefined } as FunctionCallingConfig;
}

function toThinking(model: string, effort: string): ThinkingConfig {
  if (model.startsWith("gemini-2")) return { thinkingBudget: THINKING_BUDGETS[effort] ?? 24_576 };
  return { thinkingLevel: THINKING_LEVELS[effort] ?? "HIGH" } as ThinkingConfig;
}

/** Gemini knows no `const`, but it knows an enum of one. */
function withoutConst(schema: unknown, isNameMap = false): unknown {
  if (Array.isArray(schema)) return schema.map((item) => withoutConst(item));
  if (!isRecord(schema)) return schema;
  const entries = Object.entries(schema).map(([key, value]) => {
    if (isNameMap) return [key, withoutConst(value)];
    return key === "const" ? ["enum", [value]] : [key, withoutConst(value, key === "properties" || key === "$defs")];
  });
  return Object.fromEntries(entries);
}
