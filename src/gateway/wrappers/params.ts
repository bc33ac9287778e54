import type { DeploymentParams } from "../config/deployment-schema.ts";
import { GatewayError } from "../errors.ts";
import type { ChatParams, ChatRequest, FullModel } from "../model.ts";
import type { Param } from "../providers/table.ts";

export const DEFAULTS: (keyof ChatParams)[] = [
  "max_tokens",
  "temperature",
  "top_p",
  "top_k",
  "stop",
  "seed",
  "presence_penalty",
  "frequency_penalty",
  "logit_bias",
  "reasoning_effort",
  "parallel_tool_calls",
  "user",
];

/** Most clients send these unasked, and most new models refuse them. */
export const ALWAYS_DROPPED: Param[] = ["temperature", "top_p", "top_k"];

/** Adds the deployment's own parameters, and deals with those that the model cannot take. */
export function withParams(
  model: FullModel,
  params: DeploymentParams,
  refuses: (request: ChatRequest) => Param[],
  isClaude: boolean,
): FullModel {
  const own = { max_tokens: params.max_completion_tokens, ...params };
  const defaults = Object.fromEntries(DEFAULTS.map((name) => [name, own[name]]));
  return {
    ...model,
    embed: (request, options) =>
      model.embed({ ...request, dimensions: request.dimensions ?? params.dimensions }, options),
    async chat(asked, options) {
      const entries = [...Object.entries(defaults), ...Object.entries(asked)].filter(
        ([, value]) => value !== undefined,
      );
      const request: ChatRequest = { ...Object.fromEntries(entries), messages: asked.messages };
      if (request.thinking && !isClaude) {
        request.reasoning_effort ??= effortFor(request.thinking);
        if (request.reasoning_effort && refuses(request).includes("reasoning_effort")) options?.onDropped?.("thinking");
        delete request.thinking;
      }
      for (const name of params.additional_drop_params ?? []) {
        if (Reflect.get(asked, name) !== undefined) options?.onDropped?.(name);
        Reflect.deleteProperty(request, name);
      }
      for (const name of refuses(request)) {
        const mayDrop = name !== "file_search" && (params.drop_params || ALWAYS_DROPPED.includes(name));
        if (request[name] && asked[name] && !mayDrop) {
          const remedy = name === "file_search" ? "Use OpenAI or Azure." : "Leave it out, or set drop_params: true.";
          throw new GatewayError("bad_request", model.id, `it does not take ${name}`, { remedy });
        }
        if (asked[name] !== undefined) options?.onDropped?.(name);
        delete request[name];
      }
      if (!request.tools?.length) delete request.tools;
      if (!request.tools && !request.file_search) {
        delete request.tool_choice;
        delete request.parallel_tool_calls;
      }
      return model.chat(request, options);
    },
  };
}

function effortFor({ budget_tokens: budget }: NonNullable<ChatRequest["thinking"]>): string | undefined {
  if (!budget) return undefined;
  return budget < 4096 ? "low" : budget < 16_384 ? "medium" : "high";
}
