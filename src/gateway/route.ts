import { GatewayError } from "./errors.ts";
import type {
  CallOptions,
  ChatParams,
  ChatReply,
  ChatRequest,
  EmbedReply,
  EmbedRequest,
  Frame,
  FullModel,
  Reply,
  ToolCall,
} from "./model.ts";

/** A name's model inside the gateway. Every wrapper treats its three kinds of call alike. */
export interface Route extends FullModel {
  /** A deployment that speaks the request's format gets it as it came. Any other gets its translation. */
  relay(request: RelayRequest, options?: CallOptions): Promise<RelayReply>;
}

export type Json = Record<string, unknown>;
export type Format = "chat" | "responses" | "messages" | "count_tokens" | "embeddings";

/** A request in a provider's own format, as a client of the proxy wrote it. */
export interface RelayRequest {
  format: Format;
  body: Json;
  /** Those of the client's that may go with the body. */
  headers: Record<string, string>;
  /** An estimate of its size. */
  tokens: number;
  /** Set if its reply is for one caller alone. The cache then serves it to no other. */
  owner?: string;
  /** What a fallback sets. */
  params?: ChatParams;
  /** The body for one deployment, or undefined if it must be translated even where its format is spoken. */
  bodyFor(deployment: string): Json | undefined;
  encode(body: Json): Uint8Array;
  translate(): Promise<Translation>;
}

export interface Translation {
  request: ChatRequest | EmbedRequest;
  /** What it lacks that could change the answer. A call is refused for these, unless drop_params is set. */
  lost: string[];
  /** What else it lacks. */
  ignored: string[];
  /** A field that stands for turns which only the provider has. The client must send them. */
  needsHistory?: string;
}

/** What the provider sent, in the client's format: a whole body, or the events of a stream. */
export interface Passed {
  frames: Frame[];
  isStream: boolean;
  /** Every call that the client would act on, of any kind, whole or not. */
  calls: ToolCall[];
  /** Set when a guardrail took calls out, so that it differs from what the provider remembers. */
  isCensored?: boolean;
}

export type RelayReply = (ChatReply | EmbedReply | Reply) & { passed?: Passed; dropped?: string[] };

/** A deployment of another format cannot take the request. It was not called. */
export class CannotCarry extends GatewayError {
  constructor(
    model: string,
    readonly names: string[],
    readonly needsHistory = false,
  ) {
    const remedy = needsHistory ? "Send the whole conversation." : "Leave it out, or set drop_params: true.";
    super("bad_request", model, `it speaks another format, which cannot carry ${names.join(", ")}`, { remedy });
  }
}

/** A request as guardrails and logs are shown it. One that only its provider can read shows no messages. */
export async function plainRequest(
  request: ChatRequest | EmbedRequest | RelayRequest,
): Promise<ChatRequest | EmbedRequest> {
  if (!("format" in request)) return request;
  return request.translate().then(
    (translation) => translation.request,
    () => ({ messages: [] }),
  );
}
