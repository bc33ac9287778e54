import { fieldsOf } from "../common/is-record.ts";
import { type ChatRequest, type EmbedRequest, type Part, partsOf } from "./model.ts";
import type { RelayRequest } from "./route.ts";

export const CHARACTERS_PER_TOKEN = 4;
const TOKENS_PER_IMAGE = 1000;
const TOKENS_PER_MESSAGE = 4;
/** In base64. A page of a PDF takes some 2,000 tokens, and some 80 KB. */
const FILE_CHARACTERS_PER_TOKEN = 50;

/** A rough count, for limits and for servers that report no usage. No tokenizer is loaded. */
export function estimateTokens(input: ChatRequest | EmbedRequest | RelayRequest | string): number {
  if (typeof input === "string") return Math.ceil(input.length / CHARACTERS_PER_TOKEN);
  if ("format" in input) return input.tokens;
  if ("input" in input) return sum(input.input.map(estimateTokens));
  const { messages, tools, response_format } = input;
  const parts = messages.flatMap(partsOf);
  const structures = [tools, response_format, ...messages.map((message) => message.tool_calls)].filter(Boolean);
  return (
    messages.length * TOKENS_PER_MESSAGE +
    sum(parts.map(tokensIn)) +
    sum(structures.map((structure) => estimateTokens(JSON.stringify(structure))))
  );
}

function tokensIn(part: Part): number {
  if (part.type === "text") return estimateTokens(part.text);
  return part.type === "file" ? tokensInFile(part.file.file_data) : TOKENS_PER_IMAGE;
}

function tokensInFile(data: string): number {
  return Math.max(TOKENS_PER_IMAGE, Math.ceil(data.length / FILE_CHARACTERS_PER_TOKEN));
}

/** The same for a body in any format, from the texts in it. A number is a token, as in the input of embeddings. */
export function estimateBody(value: unknown): number {
  if (typeof value === "number") return 1;
  if (typeof value === "string") {
    if (value.startsWith("data:image/")) return TOKENS_PER_IMAGE;
    return /^data:[\w/.+-]+;base64,/.test(value) ? tokensInFile(value) : estimateTokens(value);
  }
  if (typeof value !== "object" || value === null) return 0;
  const { type, data, media_type } = fieldsOf(value);
  if (type === "base64") return String(media_type).startsWith("image/") ? TOKENS_PER_IMAGE : tokensInFile(String(data));
  return Object.values(value).reduce<number>((total, each) => total + estimateBody(each), 1);
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
