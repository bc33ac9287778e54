import { messageOf } from "../../common/errors.ts";
import type { Attempt, ChatReply, ChatRequest, EmbedReply, EmbedRequest } from "../model.ts";
import { plainRequest, type Route } from "../route.ts";
import { intercept } from "./intercept.ts";

/** One call, from first attempt to last. It has either a reply or an error. */
export interface CallRecord {
  /** The name that was asked for. */
  model: string;
  request: ChatRequest | EmbedRequest;
  reply?: ChatReply | EmbedReply;
  error?: unknown;
  attempts: Attempt[];
  /** In milliseconds since 1970. */
  startedAt: number;
  endedAt: number;
  /** Whether it was a copy for a `silent_model`. */
  is_silent_experiment: boolean;
}

export type Callback = (call: CallRecord) => unknown;

/** Tells the callbacks of each call. The call neither waits for them nor fails with them. */
export function withCallbacks(
  model: Route,
  callbacks: Callback[],
  warn: (message: string) => void,
  isSilent: boolean,
): Route {
  if (callbacks.length === 0) return model;
  return intercept(model.id, async ({ request: asked, options, send }) => {
    const request = await plainRequest(asked);
    const attempts: Attempt[] = [];
    const startedAt = Date.now();
    function report(outcome: object): void {
      const record = {
        model: model.id,
        request,
        attempts,
        startedAt,
        endedAt: Date.now(),
        is_silent_experiment: isSilent,
      };
      for (const callback of callbacks) {
        (async () => callback({ ...record, ...outcome }))().catch((error) =>
          warn(`A callback failed: ${messageOf(error)}`),
        );
      }
    }
    function onAttempt(attempt: Attempt): void {
      attempts.push(attempt);
      options.onAttempt?.(attempt);
    }
    try {
      const reply = await send(model, { ...options, onAttempt });
      report({ reply });
      return reply;
    } catch (error) {
      report({ error });
      throw error;
    }
  });
}
