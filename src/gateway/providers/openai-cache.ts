import { createHash, hash } from "node:crypto";
import type { Endpoint } from "../endpoint.ts";
import { type CallOptions, type Message, type Part, partsOf } from "../model.ts";
import { takesBreakpoints } from "./openai-models.ts";

/** What a request says of caching: in its own fields, and on each of its parts. */
export interface Caching {
  fields: { prompt_cache_key?: string; prompt_cache_options?: { mode: "explicit" } };
  breakpointOf(part: Part): object | undefined;
}

/** OpenAI looks at a request's last 80 breakpoints, so the earlier requests' must leave room for its own. */
const MOST_EARLIER = 20;
const MOST_REMEMBERED = 10_000;

/** The hashes of the prefixes that requests have marked, oldest first. */
const markedBefore = new Set<string>();

/**
 * Anthropic looks back from a mark for a prefix that an earlier request wrote. OpenAI reads one only where this request
 * has a breakpoint too, so a mark that has moved on leaves its breakpoint behind.
 */
export function cachingOf(endpoint: Endpoint, history: Message[], { cacheKey }: CallOptions): Caching {
  if (!takesBreakpoints(endpoint)) return { fields: {}, breakpointOf: () => undefined };
  const hasMarks = history.flatMap(partsOf).some((part) => part.cache_control);
  const prefixes = hasMarks ? prefixesIn(history, cacheKey) : [];
  const marked = prefixes.filter(({ part }) => part.cache_control);
  const earlier = prefixes.filter(({ id }) => markedBefore.has(id)).slice(-MOST_EARLIER);
  for (const { id } of marked) remember(id);
  const parts = new Set([...marked, ...earlier].map(({ part }) => part));
  return {
    // Left to itself, OpenAI also writes the end of each request, at a premium.
    fields: cacheKey
      ? { prompt_cache_key: hash("sha256", cacheKey), prompt_cache_options: { mode: "explicit" } }
      : { prompt_cache_key: marked[0]?.id },
    breakpointOf: (part) => (parts.has(part) ? { mode: "explicit" } : undefined),
  };
}

/** Each part that can take a breakpoint, which the assistant's cannot, with a hash of the history up to its end. */
function prefixesIn(history: Message[], cacheKey = ""): { part: Part; id: string }[] {
  const soFar = createHash("sha256").update(cacheKey);
  return history.flatMap((message) =>
    partsOf(message).flatMap((part) => {
      soFar.update(JSON.stringify([message.role, { ...part, cache_control: undefined }]));
      return message.role === "assistant" ? [] : { part, id: soFar.copy().digest("hex") };
    }),
  );
}

function remember(id: string): void {
  markedBefore.delete(id);
  markedBefore.add(id);
  const [oldest = ""] = markedBefore;
  if (markedBefore.size > MOST_REMEMBERED) markedBefore.delete(oldest);
}
