import { setTimeout as sleep } from "node:timers/promises";
import { GatewayError } from "../gateway/errors.ts";
import type { FullModel } from "../gateway/model.ts";

const FIRST_WAIT_MS = 2000;
const LONGEST_WAIT_MS = 30_000;

/** The gateway gives up in seconds, as a server must. A run has work to lose, so it waits for its provider. */
export function outlastingOutages(model: FullModel, seconds: number): FullModel {
  let hasAnswered = false;
  return {
    ...model,
    async chat(request, options = {}) {
      let deadline: number | undefined;
      for (let round = 0; ; round++) {
        try {
          const reply = await model.chat(request, options);
          hasAnswered = true;
          return reply;
        } catch (error) {
          if (!(error instanceof GatewayError) || !isOutage(error, hasAnswered)) throw error;
          deadline ??= Date.now() + seconds * 1000;
          const backoff = Math.min(FIRST_WAIT_MS * 2 ** round, LONGEST_WAIT_MS) * (1 - Math.random() / 4);
          const left = deadline - Date.now();
          const waitMs = Math.max(Math.min(backoff, left), error.retryAfterMs ?? 0);
          if (left <= 0 || waitMs > left) throw error;
          options.onRetry?.({ reason: error.message, waitMs });
          await sleep(waitMs, undefined, { signal: options.signal });
        }
      }
    },
  };
}

/** A server that has never answered is more likely a wrong address than an outage. */
function isOutage({ kind, status, message }: GatewayError, hasAnswered: boolean): boolean {
  if (kind === "server") return status ? status >= 500 && status !== 501 : /overloaded|unavailable/i.test(message);
  return kind === "rate_limit" || (kind === "connection" && hasAnswered);
}
