import { randomUUID } from "node:crypto";
import { fieldsOf } from "../../common/is-record.ts";
import { type Billing, billingAskedIn } from "../billing.ts";
import { GatewayError } from "../errors.ts";
import { CHARACTERS_PER_TOKEN, estimateTokens } from "../estimate.ts";
import type {
  CallOptions,
  ChatReply,
  ChatRequest,
  EmbedReply,
  EmbedRequest,
  Thinking,
  TokenUsage,
  ToolCall,
} from "../model.ts";
import type { RelayRequest } from "../route.ts";

interface CallPiece {
  /** The provider's own number or name for the call, if it gives one. */
  slot?: number | string;
  id?: string;
  name?: string;
  arguments?: string;
  signature?: string;
}

/** Gathers one streamed reply, and passes each piece on in one form, whatever the provider's. */
export class ReplyBuilder {
  content = "";
  #reasoning = "";
  readonly #calls: ToolCall[] = [];
  readonly #slots = new Map<number | string, ToolCall>();
  /** Unset until the provider has said that the reply is over. */
  ending?: ChatReply["finish_reason"];
  /** What the provider has reported so far. */
  usage?: TokenUsage;
  /** What else the bill depends on, which is known apart from the tokens. */
  readonly billing: Billing = {};
  /** The fields of the reply that few providers give. */
  readonly extras: Pick<ChatReply, "cost" | "refusal" | "thinking_blocks" | "file_searches" | "annotations"> = {};
  /** How many characters of output have come. */
  #written = 0;

  constructor(
    private readonly model: string,
    private readonly request: ChatRequest | RelayRequest,
    private readonly options: CallOptions,
  ) {
    options.onReading?.(this);
  }

  get hasOutput(): boolean {
    return this.#written > 0;
  }

  /** Every call so far, whole or not. */
  get calls(): ToolCall[] {
    return this.#calls;
  }

  /** What a request's body asks for stands, unless the reply says otherwise. */
  billAsAsked(body: object): void {
    Object.assign(this.billing, billingAskedIn(body));
  }

  /** Output that is paid for, but is no part of this form of the reply. */
  aside(output?: string | null): void {
    this.#written += output?.length ?? 0;
  }

  refusal(content?: string | null): void {
    if (!content) return;
    this.aside(content);
    this.content += content;
    this.extras.refusal = (this.extras.refusal ?? "") + content;
    this.options.onDelta?.({ content, isRefusal: true });
  }

  /** This form of a reply has no place for the sources that it cites. */
  cites(sources?: unknown[] | null): void {
    if (sources?.length) this.options.onDropped?.("citations");
  }

  thinking(thinking_block: Thinking): void {
    this.extras.thinking_blocks = [...(this.extras.thinking_blocks ?? []), thinking_block];
    this.options.onDelta?.({ thinking_block });
  }

  /** A proxy's own names for models are in no price list. From any but ours, zero may mean that it cannot tell. */
  costIn(usage: unknown): void {
    const { cost, jarvis_cost } = fieldsOf(usage);
    const told = jarvis_cost ?? (cost || undefined);
    if (typeof told === "number" && told >= 0) this.extras.cost = told;
  }

  text(content?: string | null): void {
    if (!content) return;
    this.aside(content);
    this.content += content;
    this.options.onDelta?.({ content });
  }

  reasoning(reasoning_content?: string | null): void {
    if (!reasoning_content) return;
    this.aside(reasoning_content);
    this.#reasoning += reasoning_content;
    this.options.onDelta?.({ reasoning_content });
  }

  /** Some servers number every call 0, and some none. So a new id starts a call; else the slot, else the latest, gets it. */
  toolCall({ slot, id, name, arguments: piece, signature }: CallPiece): void {
    const bySlot = slot === undefined ? this.#calls.at(-1) : this.#slots.get(slot);
    const isAnother = name && bySlot?.function.name && isJson(bySlot.function.arguments);
    const known = id ? this.#calls.find((call) => call.id === id) : isAnother ? undefined : bySlot;
    const call = known ?? { id: id || newCallId(), type: "function", function: { name: "", arguments: "" } };
    if (!known) this.#calls.push(call);
    if (slot !== undefined) this.#slots.set(slot, call);
    const wasNamed = call.function.name !== "";
    call.function.name ||= name ?? "";
    call.function.arguments += piece ?? "";
    this.aside(piece);
    const extra = signature ? { extra_content: { google: { thought_signature: signature } } } : {};
    Object.assign(call, extra);
    if (!call.function.name) return;
    const news = wasNamed ? { arguments: piece ?? "" } : { id: call.id, ...call.function };
    this.options.onDelta?.({ tool_call: { index: this.#calls.indexOf(call), ...news, ...extra } });
  }

  finish(): ChatReply {
    if (!this.ending) throw new GatewayError("connection", this.model, "the stream ended before the reply did");
    const isWhole = this.ending === "stop" || this.ending === "tool_calls";
    const calls = isWhole ? this.#calls.filter((call) => call.function.name) : [];
    for (const { id } of calls.filter((call) => !call.function.arguments)) this.toolCall({ id, arguments: "{}" });
    const reply: ChatReply = {
      model: this.model,
      content: this.content,
      finish_reason: isWhole ? "stop" : this.ending,
      usage:
        this.usage?.prompt_tokens || this.usage?.completion_tokens
          ? { ...this.usage, ...this.billing }
          : this.usageSoFar(),
      ...this.extras,
      ...(this.#reasoning && { reasoning_content: this.#reasoning }),
    };
    if (calls.length === 0) return reply;
    // Some servers report a call that the token limit cut as a whole one.
    const isCut = calls.some((call) => !isJson(call.function.arguments));
    return isCut ? { ...reply, finish_reason: "length" } : { ...reply, finish_reason: "tool_calls", tool_calls: calls };
  }

  /** Some servers report no usage, or zeros, and output is reported only at the end. Spending caps must still bite. */
  usageSoFar(): TokenUsage {
    const { prompt_tokens, completion_tokens = 0 } = this.usage ?? {};
    return {
      ...this.usage,
      ...this.billing,
      prompt_tokens: prompt_tokens || estimateTokens(this.request),
      completion_tokens: Math.max(completion_tokens, Math.ceil(this.#written / CHARACTERS_PER_TOKEN)),
    };
  }
}

/** Reads one format's replies into a ReplyBuilder. */
export interface Reader<Event, Whole = Event> {
  event(event: Event): void;
  whole(body: Whole): void;
}

export function embedReply(model: string, request: EmbedRequest, found: unknown[], tokens?: number): EmbedReply {
  const embeddings = found.filter((vector): vector is number[] => Array.isArray(vector) && vector.length > 0);
  if (embeddings.length !== request.input.length) {
    throw new GatewayError("server", model, `${embeddings.length} embeddings came for ${request.input.length} inputs`);
  }
  return { model, embeddings, usage: { prompt_tokens: tokens || estimateTokens(request), completion_tokens: 0 } };
}

export function newCallId(): string {
  return `call_${randomUUID().replaceAll("-", "").slice(0, 24)}`;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
