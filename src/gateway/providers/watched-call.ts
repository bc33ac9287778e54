import { childController } from "../../common/abort.ts";
import { GatewayError } from "../errors.ts";
import { classify } from "./classify.ts";

/** Where a model is served, and under what name. */
export interface Endpoint {
  id: string;
  model: string;
  baseUrl: string;
  apiKey: string;
  /** How long the server may stay silent. Reasoning models and slow local ones need minutes. */
  idleMs?: number;
}

const DEFAULT_IDLE_MS = 600_000;

/** Runs one streamed call. The SDKs end a stalled or aborted stream in silence, so both become errors here. */
export async function watchedCall<T>(
  { id, idleMs = DEFAULT_IDLE_MS }: Endpoint,
  signal: AbortSignal | undefined,
  call: (signal: AbortSignal, heard: () => void) => Promise<T>,
): Promise<T> {
  const controller = childController(signal);
  const stall = () => controller.abort(new GatewayError("timeout", id, `no data for ${idleMs / 1000} s`));
  const timer = setTimeout(stall, idleMs);
  try {
    const reply = await call(controller.signal, () => timer.refresh());
    controller.signal.throwIfAborted();
    return reply;
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : classify(id, error);
  } finally {
    clearTimeout(timer);
    controller.release();
  }
}

export function cutStream({ id }: Endpoint): GatewayError {
  return new GatewayError("connection", id, "the stream ended before the reply did");
}
