import type { CallOptions, ChatRequest, Message, Thinking } from "../model.ts";

/** Starts a signature that the gateway made, to hold what is not Claude's. Claude's own are plain base64. */
export const SEALED = "jarvis:";

/** Whose signature a seal holds. A "block" holds a whole block, for a format that has no blocks. */
type Signer = "block" | "openai" | "gemini" | "nobody";

export function seal(signer: Signer, content: unknown): string {
  return `${SEALED}${signer}:${Buffer.from(JSON.stringify(content)).toString("base64url")}`;
}

/** Undefined unless it is a whole seal of this signer's. */
export function unseal(signer: Signer, signature: string): unknown {
  const head = `${SEALED}${signer}:`;
  try {
    return signature.startsWith(head)
      ? JSON.parse(Buffer.from(signature.slice(head.length), "base64url").toString())
      : undefined;
  } catch {
    return undefined;
  }
}

function signerOf(block: Thinking): string | undefined {
  return block.type === "thinking" && block.signature.startsWith(SEALED) ? block.signature.split(":")[1] : "claude";
}

/** What an API takes back of earlier reasoning: the blocks that its own models signed, the bare text, or nothing. */
type Takes = "claude" | "openai" | "text" | "nothing";

/** Leaves out the reasoning that a provider has no place for, and says so. */
export function fitReasoning(request: ChatRequest, takes: Takes, { onDropped }: CallOptions): ChatRequest {
  const messages = request.messages.map((message): Message => {
    const { reasoning_content, thinking_blocks = [], ...rest } = message;
    if (!reasoning_content && thinking_blocks.length === 0) return message;
    if (takes === "text") {
      const text =
        reasoning_content ?? thinking_blocks.map((block) => (block.type === "thinking" ? block.thinking : "")).join("");
      return { ...rest, reasoning_content: text };
    }
    const own = thinking_blocks.filter((block) => signerOf(block) === takes);
    if (own.length < Math.max(1, thinking_blocks.length)) onDropped?.("reasoning");
    return { ...rest, thinking_blocks: own };
  });
  return { ...request, messages };
}
