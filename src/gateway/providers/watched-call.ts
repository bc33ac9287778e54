import { childController, untilAborted } from "../../common/abort.ts";
import { LONGEST_TIMER_MS } from "../../common/longest-timer.ts";
import type { Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import type { CallOptions } from "../model.ts";
import { classify } from "../transport/classify.ts";

export interface Watch {
  signal: AbortSignal;
  /** The key or token to send. */
  key?: string;
  /** Call it for each event of a stream. */
  heard(): void;
}

/** Reasoning models and slow local ones are silent for minutes. */
const DEFAULT_IDLE_SECONDS = 600;

/** Runs one call. The SDKs end a stalled or aborted stream in silence, so both become errors here. */
export async function watchedCall<T>(
  endpoint: Endpoint,
  options: CallOptions,
  call: (watch: Watch) => Promise<T>,
  { isStream = true, mayRenew = true } = {},
): Promise<T> {
  const { id, params, credential } = endpoint;
  const controller = childController(options.signal);
  const { signal } = controller;
  const limit = (seconds: number, problem: string) =>
    setTimeout(
      () => controller.abort(new GatewayError("timeout", id, `${problem} ${seconds} s`)),
      Math.min(seconds * 1000, LONGEST_TIMER_MS),
    );
  const timeout = options.timeout || params.timeout;
  // A reply in one piece is silent until its end.
  const streamTimeout = isStream && (options.stream_timeout || params.stream_timeout);
  const idle = limit(streamTimeout || timeout || DEFAULT_IDLE_SECONDS, "no data for");
  const whole = timeout ? limit(timeout, "no whole reply within") : undefined;
  let key: string | undefined;
  const work = async () => {
    key = await credential?.get();
    signal.throwIfAborted();
    return call({ signal, key, heard: () => idle.refresh() });
  };
  try {
    return await untilAborted(work(), signal);
  } catch (thrown) {
    if (signal.aborted) throw signal.reason;
    // A server that goes on after an error would go on billing too.
    controller.abort();
    const error = classify(id, thrown, key, endpoint.keyAdvice);
    if (error.status !== 401 || !key || !credential?.forget || !mayRenew) throw error;
    credential.forget(key);
    return await watchedCall(endpoint, options, call, { isStream, mayRenew: false });
  } finally {
    clearTimeout(idle);
    clearTimeout(whole);
    controller.release();
  }
}
