import { setTimeout as sleep } from "node:timers/promises";
import { GatewayError } from "../errors.ts";
import type { Model } from "../model.ts";

const LONGEST_HINT_MS = 60_000;

/** Tries again after a transient failure. The SDKs' own retries are off, so this is the only layer. */
export function withRetry(model: Model, retries = 2): Model {
  return {
    ...model,
    async chat(request, options = {}) {
      for (let attempt = 0; ; attempt++) {
        try {
          return await model.chat(request, options);
        } catch (error) {
          if (!(error instanceof GatewayError && error.transient) || attempt === retries) throw error;
          const waitMs = error.retryAfterMs ?? backoff(attempt);
          if (waitMs > LONGEST_HINT_MS) throw error;
          options.onRetry?.({ reason: error.message, waitMs });
          await sleep(waitMs, undefined, { signal: options.signal }).catch(() => options.signal?.throwIfAborted());
        }
      }
    },
  };
}

function backoff(attempt: number): number {
  return Math.min(500 * 2 ** attempt, 8000) * (1 - Math.random() / 4);
}
