import type { DeploymentConfig } from "../config/config.ts";
import type { RouterSettings } from "../config/schema.ts";
import { GatewayError, isAboutRequest } from "../errors.ts";
import type { Attempt } from "../model.ts";
import type { Route } from "../route.ts";
import { MINUTE_MS, type Store } from "../state/store.ts";
import { intercept } from "../wrappers/intercept.ts";
import { policyFor } from "./policy.ts";
import type { Traffic } from "./traffic.ts";

/** What a cooldown needs to know of a deployment. */
interface Watched {
  id: string;
  attempt: Attempt;
  config: DeploymentConfig;
  traffic: Traffic;
  hasSiblings: boolean;
}

const DEFAULT_SECONDS = 5;
const DEFAULT_ALLOWED_FAILS = 3;
const FEWEST_CALLS_TO_JUDGE = 5;
const LONGEST_HINT_MS = 60 * MINUTE_MS;

/** "cooling" lasts as long as a cooldown, and "asked" as long as the provider itself asked to be left alone. */
export function healthKey(what: string, { id, attempt }: Watched): string {
  return `${what}:${id}:${attempt.model}`;
}

/** Notes a deployment's failures, and marks it as cooling when they are too many. */
export function withCooldown(model: Route, deployment: Watched, router: RouterSettings, store: Store): Route {
  const { config, traffic, hasSiblings } = deployment;
  const { allowed_fails = router.allowed_fails, allowed_fails_policy = router.allowed_fails_policy } = config.info;
  const ownSeconds = config.params.cooldown_time ?? config.info.cooldown_time;
  const usualMs = (ownSeconds ?? router.cooldown_time ?? DEFAULT_SECONDS) * 1000;
  const isOn = !router.disable_cooldowns && usualMs > 0;
  const isCounting = allowed_fails !== undefined || allowed_fails_policy !== undefined;
  const count = async (what: string, lifeMs = MINUTE_MS) =>
    (await store.add(healthKey(what, deployment), 1, lifeMs)).total;

  async function isTooMany(error: GatewayError): Promise<boolean> {
    const allowed = policyFor(error, allowed_fails_policy, "AllowedFails");
    if (allowed !== undefined) return (await count(`fails of ${error.kind}`, usualMs)) > allowed;
    if (isAboutRequest(error)) return false;
    if (error.kind === "out_of_money") return true;
    if (isCounting) return (await count("fails", usualMs)) > (allowed_fails ?? DEFAULT_ALLOWED_FAILS);
    if (!error.transient) return true;
    if (!hasSiblings) return false;
    const [fails, calls] = await Promise.all([count("fails"), count("calls")]);
    return error.kind === "rate_limit" || (calls >= FEWEST_CALLS_TO_JUDGE && fails > calls / 2);
  }

  async function coolDown({ retryAfterMs }: GatewayError): Promise<void> {
    const askedMs = Math.min(retryAfterMs ?? 0, LONGEST_HINT_MS);
    await store.extend(healthKey("cooling", deployment), ownSeconds === undefined && askedMs ? askedMs : usualMs);
    if (askedMs) await store.extend(healthKey("asked", deployment), askedMs);
  }

  return intercept(model.id, async ({ request, send, options }) => {
    try {
      const reply = await send(model);
      traffic.successes += 1;
      traffic.lastError = undefined;
      if (isOn && hasSiblings && !isCounting) void count("calls");
      return reply;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // One caller's impatience must not take a deployment away from the others.
      if (error.kind === "timeout" && (options.timeout || options.stream_timeout)) throw error;
      // Nor must a 404 for something else that one client asked for, such as a feature that no host has.
      if (error.kind === "not_found" && "format" in request && !lacksModel(error)) throw error;
      traffic.failures += 1;
      if (!isAboutRequest(error)) traffic.lastError = error.message;
      if (isOn && (await isTooMany(error))) await coolDown(error);
      throw error;
    }
  });
}

function lacksModel({ message, model, remedy }: GatewayError): boolean {
  return /model|deployment/i.test(message.replace(model, "").replace(remedy, ""));
}
