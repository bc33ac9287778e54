import * as z from "zod";
import type { Json, Translation } from "../../gateway/route.ts";
import { Refusal } from "../refusal.ts";
import { optional, positive, ROUTING, text } from "./fields.ts";
import { Gaps } from "./gaps.ts";

const LAST_TOKEN = 100_276;
const Tokens = z.array(z.int().min(0)).min(1);

export const EmbeddingsBody = z.object({
  ...ROUTING,
  input: z.union(
    [z.array(text).min(1).max(2048), Tokens, z.array(Tokens).min(1).max(2048), text],
    "expected text, tokens, or a list of either",
  ),
  dimensions: optional(positive),
  encoding_format: optional(z.enum(["float", "base64"])),
});

type Body = z.infer<typeof EmbeddingsBody>;

export async function fromEmbeddings(sent: Json, body: Body): Promise<Translation> {
  const gaps = new Gaps();
  gaps.compare(sent, body);
  return gaps.around({ input: await textsOf(body.input), dimensions: body.dimensions });
}

/** Tokens are those of OpenAI's embedding models, and mean nothing to another provider's. */
async function textsOf(input: Body["input"]): Promise<string[]> {
  if (typeof input === "string") return [input];
  if (input.every((each) => typeof each === "string")) return input;
  const lists = input.every((each) => typeof each === "number") ? [input] : input;
  decoder ??= loadDecoder();
  return lists.map(await decoder);
}

let decoder: ReturnType<typeof loadDecoder> | undefined;

async function loadDecoder(): Promise<(tokens: number[]) => string> {
  const [{ Tiktoken }, { default: ranks }] = await Promise.all([
    import("js-tiktoken/lite"),
    import("js-tiktoken/ranks/cl100k_base"),
  ]);
  const encoding = new Tiktoken(ranks);
  return (tokens) => {
    const unknown = tokens.find((token) => token > LAST_TOKEN);
    if (unknown) throw new Refusal(400, `input: ${unknown} is no token of cl100k_base. Send text.`, { param: "input" });
    return encoding.decode(tokens);
  };
}

/** Some servers give numbers, whatever was asked. */
export function encoded(vector: unknown, { encoding_format }: Body): unknown {
  return encoding_format === "base64" && Array.isArray(vector)
    ? Buffer.from(Float32Array.from(vector).buffer).toString("base64")
    : vector;
}
