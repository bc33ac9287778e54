import { childController } from "../../common/abort.ts";
import { UsageError } from "../../common/errors.ts";
import { toCompletion } from "../completion.ts";
import type { GatewayConfig } from "../config/config.ts";
import type { GuardrailConfig } from "../config/schema.ts";
import { Batcher, postJson } from "../observe/batcher.ts";
import type { Callback, CallRecord } from "../wrappers/callbacks.ts";
import type { Guardrail } from "./guardrail.ts";

const DEFAULT_TIMEOUT_SECONDS = 5;
const DEFAULT_BATCH_SIZE = 512;

/** Rubrik's webhook, which answers a completion with the same one, less the calls that it forbids. */
export function rubrik(
  { guardrail_name: name, litellm_params: params }: GuardrailConfig,
  { env, settings }: GatewayConfig,
  warn: (message: string) => void,
): Guardrail & { log: Callback; close(): Promise<void> } {
  const base = (params.api_base || env.RUBRIK_WEBHOOK_URL)?.replace(/(\/v1)?\/*$/, "");
  if (!base) throw new UsageError(`The guardrail ${name} needs an address. Set its api_base, or RUBRIK_WEBHOOK_URL.`);
  const key = params.api_key ?? env.RUBRIK_API_KEY;
  const headers: Record<string, string> = key ? { authorization: `Bearer ${key}` } : {};
  const { timeout = DEFAULT_TIMEOUT_SECONDS, sampling_rate = Number.parseFloat(env.RUBRIK_SAMPLING_RATE ?? "") } =
    params;
  const size = params.batch_size ?? (Number(env.RUBRIK_BATCH_SIZE) || DEFAULT_BATCH_SIZE);
  const logs = new Batcher<object>(
    { name, url: `${base}/v1/litellm/batch`, headers, size, toJson: JSON.stringify },
    warn,
  );

  return {
    name,
    failClosed: params.unreachable_fallback === "fail_closed",
    onRequest: params.default_on === false,
    async review(request, reply, signal) {
      const controller = childController(signal);
      const timer = setTimeout(() => controller.abort(new Error(`none within ${timeout} s`)), timeout * 1000);
      try {
        const body = { request: { model: reply.model, ...request }, response: toCompletion(reply) };
        const answer = await postJson(
          `${base}/v1/after_completion/openai/v1`,
          headers,
          JSON.stringify(body),
          controller.signal,
        );
        const message = JSON.parse(answer).choices?.[0]?.message;
        if (!message) throw new Error("what came was not a completion");
        const allowed = (message.tool_calls ?? []).map((call: { id: string }) => call.id);
        return {
          allowed,
          explanation: String(message.content ?? "")
            .replace(reply.content, "")
            .trim(),
        };
      } catch (error) {
        throw controller.signal.reason ?? error;
      } finally {
        clearTimeout(timer);
        controller.release();
      }
    },
    log(record) {
      const isSampled = Number.isNaN(sampling_rate) || Math.random() < sampling_rate;
      const hidden = settings.turn_off_message_logging && { messages: undefined, response: undefined };
      if (isSampled) logs.add({ ...toLogEntry(record), ...hidden });
    },
    close: () => logs.close(),
  };
}

/** The main fields of LiteLLM's standard logging payload. */
function toLogEntry({ model, request, reply, error, startedAt, endedAt, is_silent_experiment }: CallRecord): object {
  const response = reply && "content" in reply ? toCompletion(reply) : undefined;
  return {
    id: response?.id,
    call_type: "messages" in request ? "acompletion" : "aembedding",
    status: reply ? "success" : "failure",
    model: reply?.model ?? model,
    model_group: model,
    messages: "messages" in request ? request.messages : request.input,
    response,
    error_str: error === undefined ? undefined : String(error),
    response_cost: reply?.cost,
    ...reply?.usage,
    startTime: startedAt / 1000,
    endTime: endedAt / 1000,
    metadata: { is_silent_experiment },
  };
}
