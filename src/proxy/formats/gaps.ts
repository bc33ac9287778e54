import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../../common/is-record.ts";
import type { ChatRequest, EmbedRequest } from "../../gateway/model.ts";
import { unpaired } from "../../gateway/providers/history.ts";
import type { Json, Translation } from "../../gateway/route.ts";

/** These bear on caching, storage, tracing or style, and clients send them unasked. */
const HINTS = new Set([
  "cache_control",
  "client_metadata",
  "context_management",
  "diagnostics",
  "include",
  "prediction",
  "prompt_cache_key",
  "prompt_cache_options",
  "prompt_cache_retention",
  "safety_identifier",
  "store",
  "stream_options",
  "truncation",
  "verbosity",
]);
/** To say these is to say nothing. */
const DEFAULTS: Json = {
  n: 1,
  logprobs: false,
  top_logprobs: 0,
  modalities: ["text"],
  background: false,
  speed: "standard",
};
/** Within messages: what a reply came with, and what a client sends back with it. */
const BOOKKEEPING = /^(id|status|index|phase|annotations|logprobs|parsed|parsed_arguments|caller|created_by)$/;

/** What a translation leaves out, by name. */
export class Gaps {
  readonly #lost = new Set<string>();
  readonly #ignored = new Set<string>();

  /** It could change the answer. Gives nothing, for use in a flatMap. */
  lose(name: string): never[] {
    this.#lost.add(name);
    return [];
  }

  ignore(name: string): never[] {
    this.#ignored.add(name);
    return [];
  }

  /** Notes each field that was sent and that its schema did not read. */
  compare(sent: Json, read: object): void {
    for (const [name, value] of Object.entries(sent)) {
      if (Object.hasOwn(read, name)) this.#compareWithin(value, Reflect.get(read, name), name);
      else if (value === null || isDeepStrictEqual(value, DEFAULTS[name])) continue;
      else if (HINTS.has(name)) this.ignore(name);
      else this.lose(name);
    }
  }

  around(request: ChatRequest | EmbedRequest): Translation {
    for (const name of "messages" in request ? unpaired(request.messages) : []) this.ignore(name);
    return { request, lost: [...this.#lost], ignored: [...this.#ignored] };
  }

  #compareWithin(sent: unknown, read: unknown, path: string): void {
    if (Array.isArray(sent) && Array.isArray(read)) {
      for (const [index, each] of sent.entries()) this.#compareWithin(each, read[index], path);
    }
    if (!isRecord(sent) || !isRecord(read) || read.type === "other") return;
    for (const [name, value] of Object.entries(sent)) {
      if (Object.hasOwn(read, name)) this.#compareWithin(value, read[name], `${path}.${name}`);
      else if (value !== null && !BOOKKEEPING.test(name)) this.ignore(`${path}.${name}`);
    }
  }
}

/** Any provider serves its usual tier unasked. */
export function tierOf(tier?: string): string | undefined {
  return tier && !/^(auto|default|standard_only)$/.test(tier) ? tier : undefined;
}
