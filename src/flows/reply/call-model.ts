import { hash } from "node:crypto";
import { untilAborted } from "../../common/abort.ts";
import { UsageError } from "../../common/errors.ts";
import { GatewayError } from "../../gateway/errors.ts";
import type { ChatReply, ChatRequest, Model, Retry } from "../../gateway/model.ts";
import { type Charge, TOKENS_PER_DOLLAR } from "../run/meter.ts";
import type { RunState } from "../run/run-state.ts";
import type { Scope } from "../run/scope.ts";
import { Stop } from "../run/stop.ts";

/** The result of a step named "model". With neither reply nor overflow, the user interrupted the call. */
export interface ModelCall {
  requestHash?: string;
  reply?: Omit<ChatReply, keyof Charge>;
  charge?: Charge;
  /** The provider's complaint that the request was too long. */
  overflow?: string;
}

/** One metered call. A limit or an outage suspends the run. */
export async function callModel(
  run: RunState,
  scope: Scope,
  model: Model,
  request: ChatRequest,
  isTurn: boolean,
): Promise<ModelCall> {
  const { signal } = run.user;
  const onWait = (reason: string) => scope.emit({ type: "waiting", reason });
  const onRetry = ({ reason, waitMs }: Retry) =>
    onWait(`trying again${waitMs > 0 ? ` in ${Math.ceil(waitMs / 1000)} s` : ""}, after ${reason}`);
  try {
    signal.throwIfAborted();
    const call = () => {
      // The turn may have been long in coming.
      signal.throwIfAborted();
      if (run.stop) throw run.stop;
      scope.emit({ type: "model.started", model: model.id, schema: request.response_format?.json_schema?.name });
      return untilAborted(model.chat(request, { signal, onRetry, onWait }), signal);
    };
    const { model: answeredBy, usage, cost, ...reply } = await run.meter.spend(isTurn, call);
    const charge = { model: answeredBy, usage, cost, isTurn };
    scope.emit({ type: "model.finished", model: answeredBy, usage: run.meter.usage, call: { usage, cost } });
    if (cost === undefined && run.isFirst(`price of ${answeredBy}`)) {
      const cap = Math.round(run.settings.maxCost * TOKENS_PER_DOLLAR).toLocaleString("en-US");
      scope.emit({
        type: "notice",
        message: `The price of ${answeredBy} is not known, so the run is capped at ${cap} tokens.`,
      });
    }
    return { requestHash: hash("sha256", JSON.stringify(request)).slice(0, 16), reply, charge };
  } catch (error) {
    if (run.stop) throw run.stop;
    if (signal.aborted) return {};
    if (!(error instanceof GatewayError)) throw error;
    if (error.kind === "context_window") return { overflow: error.message };
    if (error.kind === "budget") throw new Stop("limit", error.message);
    const isUsage = ["authentication", "not_found", "config"].includes(error.kind);
    throw new Stop(
      "failed",
      error.message,
      true,
      isUsage ? { cause: new UsageError(run.secrets.mask(error.message)) } : {},
    );
  }
}
