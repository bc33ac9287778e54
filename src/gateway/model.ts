/** What every provider and every wrapper is. Requests and replies follow OpenAI's Chat Completions. */
export interface Model {
  /** As the user would name it, such as "anthropic/claude-sonnet-5-5". */
  readonly id: string;
  /** How many tokens a request and its reply may take together, where that is known. */
  readonly contextTokens?: number;
  /** Whether it is known to understand images. A run sends them to no other model. */
  readonly takesImages?: boolean;
  /** Resolves only once a reply has ended properly. Fails with a GatewayError, or with the signal's reason. */
  chat(request: ChatRequest, options?: CallOptions): Promise<ChatReply>;
  embed?(request: EmbedRequest, options?: CallOptions): Promise<EmbedReply>;
}

/** A model from the gateway. Where its provider has no embeddings, `embed` fails and says so. */
export interface FullModel extends Model {
  embed(request: EmbedRequest, options?: CallOptions): Promise<EmbedReply>;
}

export interface ChatRequest extends ChatParams {
  messages: Message[];
  response_format?: SchemaFormat | { type: "json_object"; json_schema?: undefined };
  tools?: Tool[];
  tool_choice?: "auto" | "none" | "required" | { type: "function"; function: { name: string } };
  /** A search of vector stores that OpenAI or Azure holds. */
  file_search?: { vector_store_ids: string[]; max_num_results?: number; filters?: unknown; ranking_options?: unknown };
}

/** What a deployment or a fallback may also set. */
export interface ChatParams {
  max_tokens?: number;
  temperature?: number;
  top_p?: number;
  top_k?: number;
  stop?: string | string[];
  seed?: number;
  presence_penalty?: number;
  frequency_penalty?: number;
  logit_bias?: Record<string, number>;
  reasoning_effort?: string;
  parallel_tool_calls?: boolean;
  user?: string;
}

export interface Message {
  role: "system" | "user" | "assistant" | "tool";
  content: string | (TextPart | ImagePart)[];
  tool_calls?: ToolCall[];
  /** In a tool's message: the call that it answers. */
  tool_call_id?: string;
}

export interface TextPart {
  type: "text";
  text: string;
  /** Ends a prefix worth caching, for providers that need telling. */
  cache_control?: { type: "ephemeral" };
}

export interface ImagePart {
  type: "image_url";
  /** A data: URL, or an address for the provider to fetch. The gateway itself fetches nothing. */
  image_url: { url: string; detail?: "auto" | "low" | "high" };
}

export interface SchemaFormat {
  type: "json_schema";
  json_schema: { name: string; schema: Record<string, unknown>; strict?: boolean };
}

export interface Tool {
  type: "function";
  function: { name: string; description?: string; parameters?: Record<string, unknown>; strict?: boolean };
  cache_control?: { type: "ephemeral" };
}

export interface ToolCall {
  id: string;
  type: "function";
  /** `arguments` is JSON. */
  function: { name: string; arguments: string };
  /** Gemini wants this back when the call is replayed. */
  extra_content?: { google: { thought_signature: string } };
}

export interface CallOptions {
  signal?: AbortSignal;
  /** Gets the reply as it streams in. Without `onRetry`, a call is not tried again once a delta has been given. */
  onDelta?: (delta: Delta) => void;
  /** False asks Chat Completions for the reply in one piece. That is cheaper, but a stall shows only as a time-out. */
  stream?: boolean;
  /** Told before another attempt. The deltas so far are then void. */
  onRetry?: (retry: Retry) => void;
  /** Told what a call is waiting for, when that may take long, such as a download. */
  onWait?: (reason: string) => void;
  /** Told which deployment each attempt goes to. */
  onAttempt?: (attempt: Attempt) => void;
  /** When calls queue for a limit, the lowest number goes first. The default is 0. */
  priority?: number;
  /** These override the config. Times are in seconds. */
  num_retries?: number;
  timeout?: number;
  stream_timeout?: number;
  fallbacks?: Fallback[];
  cache?: { "no-cache"?: boolean; "no-store"?: boolean; ttl?: number };
  /** The names of guardrails to apply, besides those that are always on. */
  guardrails?: string[];
}

/** A model's name, alone or with the parameters to use for it. */
export type Fallback = string | ({ model: string } & ChatParams);

export interface Delta {
  content?: string;
  reasoning_content?: string;
  /** A piece of a tool call. The first piece of each has its id and name. */
  tool_call?: { index: number; id?: string; name?: string; arguments: string } & Pick<ToolCall, "extra_content">;
}

export interface Retry {
  reason: string;
  waitMs: number;
}

export interface Attempt {
  /** The deployment's id. */
  deployment: string;
  group: string;
  /** As "provider/name". */
  model: string;
  /** Its address, without any password or query. */
  api_base?: string;
}

export interface Reply {
  /** The id of the model that answered. */
  model: string;
  usage: TokenUsage;
  /** In US dollars. Absent when the price is not known. */
  cost?: number;
  /** Set when it came from the response cache. */
  cached?: true;
}

export interface ChatReply extends Reply {
  content: string;
  reasoning_content?: string;
  /** Only whole calls, with valid JSON. A reply that was cut off has none. */
  tool_calls?: ToolCall[];
  finish_reason: "stop" | "length" | "content_filter" | "tool_calls";
  /** What `file_search` looked for and found, and the files that the content cites. */
  file_searches?: { id: string; queries: string[]; results?: unknown[] | null }[];
  annotations?: { type: "file_citation"; index: number; file_id: string; filename: string }[];
}

export interface EmbedRequest {
  input: string[];
  dimensions?: number;
}

export interface EmbedReply extends Reply {
  /** One for each input, in order. */
  embeddings: number[][];
}

export interface TokenUsage {
  /** All input tokens, cached ones included. */
  prompt_tokens: number;
  /** All output tokens, reasoning included. */
  completion_tokens: number;
  cached_tokens?: number;
  cache_write_tokens?: number;
  reasoning_tokens?: number;
}

export function partsOf({ content }: Message): (TextPart | ImagePart)[] {
  return typeof content === "string" ? [{ type: "text", text: content }] : content;
}

export function textOf({ content }: Message): string {
  return typeof content === "string"
    ? content
    : content.map((part) => (part.type === "text" ? part.text : "")).join("");
}
