/** What every provider and every wrapper is. Requests and replies follow OpenAI's Chat Completions. */
export interface Model {
  /** As the user would name it, such as "anthropic/claude-sonnet-5-5". */
  readonly id: string;
  /** How many tokens a request and its reply may take together, where that is known. */
  readonly contextTokens?: number;
  /** Whether it is known to understand images. A run sends them to no other model. */
  readonly takesImages?: boolean;
  /** @internal Whether it is known to be shown a reply's schema, so that a prompt need not repeat it. */
  readonly readsSchemas?: boolean;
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
  /** Claude's own setting. Any other model gets the nearest `reasoning_effort`. */
  thinking?: { type: string; budget_tokens?: number };
  service_tier?: string;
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
  content: string | Part[];
  tool_calls?: ToolCall[];
  /** In an assistant's message: these two as its reply gave them. */
  reasoning_content?: string;
  thinking_blocks?: Thinking[];
  /** In a tool's message: the call that it answers. */
  tool_call_id?: string;
}

export type Part = TextPart | ImagePart | FilePart;

/** Ends a prefix worth caching, for providers that need telling. */
export interface CacheMark {
  type: "ephemeral";
  ttl?: "5m" | "1h";
}

export interface TextPart {
  type: "text";
  text: string;
  cache_control?: CacheMark;
}

export interface ImagePart {
  type: "image_url";
  /** A data: URL, or an address for the provider to fetch. The gateway itself fetches nothing. */
  image_url: { url: string; detail?: "auto" | "low" | "high" };
  cache_control?: CacheMark;
}

/** A document, such as a PDF. */
export interface FilePart {
  type: "file";
  /** `file_data` is a data: URL, or an address for the provider to fetch. */
  file: { file_data: string; filename?: string };
  cache_control?: CacheMark;
  // biome-ignore lint/suspicious/noExplicitAny: never set; programs that take all but text for an image still compile
  image_url?: any;
}

/** Reasoning with its signature. It goes back only to the kind of model that signed it. */
export type Thinking =
  { type: "thinking"; thinking: string; signature: string } | { type: "redacted_thinking"; data: string };

export interface SchemaFormat {
  type: "json_schema";
  json_schema: { name: string; schema: Record<string, unknown>; strict?: boolean };
}

export interface Tool {
  type: "function";
  function: { name: string; description?: string; parameters?: Record<string, unknown>; strict?: boolean };
  cache_control?: CacheMark;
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
  /** @internal The deployment to pick if it is ready, since it holds the conversation. */
  prefer?: string;
  /** @internal Names a series of requests whose own marks say all that is worth caching. */
  cacheKey?: string;
  /** @internal Whether a Chat Completions stream must end in its usage or its marker, as well as a finish reason. */
  needsEnding?: boolean;
  /** @internal Whether a model that cannot take the request's `reasoning_effort` goes without. */
  isEffortOptional?: boolean;
  /** @internal Whether an earlier reply was cut off. A limit that the gateway chooses is then doubled. */
  wasCutOff?: boolean;
  /** @internal Told why a schema is asked for in the prompt. */
  onSchemaRefused?: (reason: string) => void;
  /** @internal Told of each part of the request that an attempt goes without. */
  onDropped?: (name: string) => void;
  /** @internal Given the reply of an attempt as it starts to be read. */
  onReading?: (reply: { readonly hasOutput: boolean; readonly usage?: TokenUsage; usageSoFar(): TokenUsage }) => void;
  /** @internal Told what each attempt that ended without a reply is billed. */
  onUnfinished?: (bill: Reply) => void;
}

/** A model's name, alone or with the parameters to use for it. */
export type Fallback = string | ({ model: string } & ChatParams);

export interface Delta {
  content?: string;
  reasoning_content?: string;
  /** A piece of a tool call. The first piece of each has its id and name. */
  tool_call?: { index: number; id?: string; name?: string; arguments: string } & Pick<ToolCall, "extra_content">;
  /** Ends a stretch of reasoning, which it repeats. */
  thinking_block?: Thinking;
  /** @internal Whether the content is the model's refusal. */
  isRefusal?: boolean;
  /** @internal An event of a stream that is passed through. It comes in place of all the rest. */
  frame?: Frame;
}

/** One server-sent event, as it came. */
export interface Frame {
  text: string;
  data?: Record<string, unknown>;
  /** Whether it holds a piece of a tool call. */
  isCall?: boolean;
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
  /** In US dollars. The gateway's own models always give it. */
  cost?: number;
  /** Set when the price is not known: the model whose price was taken in its place. */
  priced_as?: string;
  /** Set when it came from the response cache. */
  cached?: true;
}

export interface ChatReply extends Reply {
  content: string;
  reasoning_content?: string;
  thinking_blocks?: Thinking[];
  /** Why the model refused, where it or its provider said. */
  refusal?: string;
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
  /** Those of the cache writes that last an hour. */
  cache_write_1h_tokens?: number;
  audio_prompt_tokens?: number;
  audio_completion_tokens?: number;
  /** How often the provider ran each tool that it charges for. */
  tool_uses?: Partial<Record<PaidTool, number>>;
  service_tier?: string;
  /** Where Anthropic ran the model. */
  inference_geo?: string;
}

export type PaidTool = "web_search" | "file_search" | "code_interpreter" | "image_generation";

export function partsOf({ content }: Message): Part[] {
  return typeof content === "string" ? [{ type: "text", text: content }] : content;
}

export function textOf({ content }: Message): string {
  return typeof content === "string"
    ? content
    : content.map((part) => (part.type === "text" ? part.text : "")).join("");
}
