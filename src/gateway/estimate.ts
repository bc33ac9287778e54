import { type ChatRequest, type EmbedRequest, partsOf } from "./model.ts";

const CHARACTERS_PER_TOKEN = 4;
const TOKENS_PER_IMAGE = 1000;
const TOKENS_PER_MESSAGE = 4;

/** A rough count, for limits and for servers that report no usage. No tokenizer is loaded. */
export function estimateTokens(input: ChatRequest | EmbedRequest | string): number {
  if (typeof input === "string") return Math.ceil(input.length / CHARACTERS_PER_TOKEN);
  if ("input" in input) return sum(input.input.map(estimateTokens));
  const { messages, tools, response_format } = input;
  const parts = messages.flatMap(partsOf);
  const structures = [tools, response_format, ...messages.map((message) => message.tool_calls)].filter(Boolean);
  return (
    messages.length * TOKENS_PER_MESSAGE +
    sum(parts.map((part) => (part.type === "text" ? estimateTokens(part.text) : TOKENS_PER_IMAGE))) +
    sum(structures.map((structure) => estimateTokens(JSON.stringify(structure))))
  );
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
