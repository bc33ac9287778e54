/** What every provider and every wrapper is. Requests and replies follow OpenAI's Chat Completions. */
export interface Model {
  /** As the user would name it, such as "anthropic/claude-sonnet-5-5". */
  readonly id: string;
  /** How many tokens a request and its reply may take together, where that is known. */
  readonly contextTokens?: number;
  /** Resolves only once a reply has ended properly. Fails with a GatewayError, or with the signal's reason. */
  chat(request: ChatRequest, options?: CallOptions): Promise<ChatReply>;
}

export interface ChatRequest {
  messages: Message[];
  response_format?: SchemaFormat;
  max_tokens?: number;
}

export interface Message {
  role: "system" | "user" | "assistant";
  content: string | TextPart[];
}

export interface TextPart {
  type: "text";
  text: string;
  /** Ends a prefix worth caching, for providers that need telling. */
  cache_control?: { type: "ephemeral" };
}

export interface SchemaFormat {
  type: "json_schema";
  json_schema: { name: string; schema: Record<string, unknown>; strict?: boolean };
}

export interface CallOptions {
  signal?: AbortSignal;
  /** Gets the reply as it streams in. */
  onDelta?: (delta: Delta) => void;
  /** Told before another attempt. The deltas so far are then void. */
  onRetry?: (retry: Retry) => void;
}

export interface Delta {
  content?: string;
}

export interface Retry {
  reason: string;
  waitMs: number;
}

export interface ChatReply {
  /** The id of the model that answered. */
  model: string;
  content: string;
  finish_reason: "stop" | "length" | "content_filter";
  usage: TokenUsage;
  /** In US dollars. Absent when the price is not known. */
  cost?: number;
}

export interface TokenUsage {
  /** All input tokens, cached ones included. */
  prompt_tokens: number;
  /** All output tokens, reasoning included. */
  completion_tokens: number;
  cached_tokens?: number;
  cache_write_tokens?: number;
}

export function textOf({ content }: Message): string {
  return typeof content === "string" ? content : content.map((part) => part.text).join("");
}
