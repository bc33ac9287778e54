import { merged } from "../../common/merged.ts";
import type { DeploymentParams } from "../config/deployment-schema.ts";
import type { Adapter, Target } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import type { CallOptions, ChatRequest, FullModel } from "../model.ts";
import { unpaired } from "../providers/history.ts";
import type { Param } from "../providers/table.ts";
import { CannotCarry, type Json, plainRequest, type RelayReply, type RelayRequest, type Route } from "../route.ts";
import { isRefusalOf, NO_REASON } from "../wrappers/schema-fallback.ts";
import { mended, withSettings } from "./fit-body.ts";
import { forward } from "./forward.ts";

/** What a relay needs to know of a deployment. */
interface Relayed {
  id: string;
  params: DeploymentParams;
  refuses(request: ChatRequest): Param[];
  open(): Promise<Adapter>;
}

const UNSUPPORTED = /not support|unsupported|unknown|unavailable|unexpected|not permitted/i;
/** A translation asks for the first three in the prompt, and puts the others in the form that a server takes. */
const TRANSLATABLE =
  /tool_?choice|response_format|json_schema|developer|cache_control|thinking_blocks|reasoning_content|extra_content/;
const OUT_OF_ORDER = /tool_calls.*(followed|preceded|preceeding)|tool_use.*tool_result|tool_result.*tool_use/s;

/** The one place where a request is either passed through or translated. All that wraps it is the same for both. */
export function withRelay(model: FullModel, deployment: Relayed): Route {
  const { params } = deployment;

  async function passThrough(request: RelayRequest, target: Target, given: Json, options: CallOptions) {
    const effort = typeof given.reasoning_effort === "string" ? given.reasoning_effort : undefined;
    const refused = deployment.refuses({ messages: [], reasoning_effort: effort });
    let body: Json | undefined = withSettings(request, given, params, refused, options);
    for (;;) {
      try {
        return await forward(request, target, body, options);
      } catch (error) {
        body = mended(request.format, body, error, options);
        if (!body) throw error;
      }
    }
  }

  async function translate(asked: RelayRequest, options: CallOptions): Promise<RelayReply> {
    if (asked.format === "count_tokens") return { model: model.id, usage: { prompt_tokens: 0, completion_tokens: 0 } };
    const { request, lost, ignored, needsHistory } = await asked.translate();
    if (needsHistory) throw new CannotCarry(model.id, [needsHistory], true);
    const refused = lost.filter((name) => !params.drop_params && !params.additional_drop_params?.includes(name));
    if (refused.length > 0) throw new CannotCarry(model.id, refused);
    for (const name of [...lost, ...ignored]) options.onDropped?.(name);
    return "messages" in request ? model.chat({ ...request, ...asked.params }, options) : model.embed(request, options);
  }

  async function send(request: RelayRequest, options: CallOptions): Promise<RelayReply> {
    const target = (await deployment.open()).target?.(request.format, request.body);
    const body = target && request.bodyFor(deployment.id);
    if (!target || !body) return translate(request, options);
    try {
      return await passThrough(request, target, body, options);
    } catch (error) {
      if (lacksRoute(request, target, error)) return translate(request, options);
      if (!(await isMendedByTranslation(request, error))) throw error;
      return translate(request, options).catch(() => Promise.reject(options.signal?.reason ?? error));
    }
  }

  return {
    ...model,
    async relay(request, options = {}) {
      const dropped: string[] = [];
      function onDropped(name: string): void {
        dropped.push(name);
        options.onDropped?.(name);
      }
      // They are kept with the reply too, for when it comes from the cache.
      return merged(await send(request, merged(options, { onDropped, needsEnding: true })), { dropped });
    },
  };
}

/** A translation puts each result right after its call, but would drop one that has no partner. */
async function isMendedByTranslation(request: RelayRequest, error: unknown): Promise<boolean> {
  if (isRefusalOf(error, UNSUPPORTED) && isRefusalOf(error, TRANSLATABLE)) return true;
  if (request.body.response_format && isRefusalOf(error, NO_REASON)) return true;
  if (!isRefusalOf(error, OUT_OF_ORDER)) return false;
  const plain = await plainRequest(request);
  return "messages" in plain && unpaired(plain.messages).length === 0;
}

/** A server that copies a provider may have only its main route. */
function lacksRoute({ format }: RelayRequest, { endpoint }: Target, error: unknown): boolean {
  if (!endpoint.isOwnServer || (format !== "responses" && format !== "count_tokens")) return false;
  return error instanceof GatewayError && (error.kind === "not_found" || error.status === 405 || error.status === 501);
}
