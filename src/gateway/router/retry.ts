import { setTimeout as sleep } from "node:timers/promises";
import { merged } from "../../common/merged.ts";
import type { RouterSettings } from "../config/schema.ts";
import { GatewayError, isAboutRequest } from "../errors.ts";
import { CannotCarry, type Route } from "../route.ts";
import { intercept, watchDeltas } from "../wrappers/intercept.ts";
import type { Deployment } from "./deployment.ts";
import { policyFor } from "./policy.ts";
import { type Pool, Unavailable } from "./pool.ts";

const DEFAULT_RETRIES = 2;
const LONGEST_WAIT_MS = 60_000;
const LONGEST_WAIT_BEFORE_FALLBACK_MS = 10_000;

/** Tries again within a pool. The SDKs' own retries are off, so this is the only layer. */
export function withRetry(pool: Pool, router: RouterSettings): Route {
  const policy = router.model_group_retry_policy?.[pool.model.id] ?? router.retry_policy;
  return intercept(pool.model.id, async (call) => {
    const { options, canRestart } = watchDeltas(call.options);
    const failed = new Set<Deployment>();
    let { hasFallback } = options;
    let retries = 0;
    for (;;) {
      try {
        return await call.send(pool.model, merged(options, { failed, hasFallback }));
      } catch (error) {
        if (!(error instanceof GatewayError) || error instanceof Unavailable || !canRestart()) throw error;
        const healthy = await pool.healthy();
        const hasUntried = healthy.some((member) => !failed.has(member));
        // These reached no provider, so they use up no retry.
        if (hasUntried && (error.kind === "budget" || error.kind === "config" || error instanceof CannotCarry))
          continue;

        const { params } = [...failed].at(-1)?.config ?? {};
        const byPolicy = policyFor(error, policy, "Retries");
        const usual = params?.num_retries ?? params?.max_retries ?? router.num_retries ?? DEFAULT_RETRIES;
        if (retries >= (options.num_retries ?? byPolicy ?? usual)) throw error;
        const isWorthIt = error.transient ? healthy.length > 0 || !hasFallback : hasUntried && !isAboutRequest(error);
        if (byPolicy === undefined && !isWorthIt) throw error;

        const waitMs = hasUntried
          ? 0
          : Math.max(error.retryAfterMs ?? backoff(retries), (router.retry_after ?? 0) * 1000);
        const longest = hasFallback ? LONGEST_WAIT_BEFORE_FALLBACK_MS : LONGEST_WAIT_MS;
        if (!hasUntried && (error.retryAfterMs ?? 0) > longest) throw error;
        // A policy's retries are made even on a deployment that has begun to cool.
        hasFallback &&= healthy.length > 0;
        retries += 1;
        options.onRetry?.({ reason: error.message, waitMs });
        if (waitMs > 0)
          await sleep(waitMs, undefined, { signal: options.signal }).catch(() => options.signal?.throwIfAborted());
      }
    }
  });
}

function backoff(retries: number): number {
  return Math.min(500 * 2 ** retries, 8000) * (1 - Math.random() / 4);
}
