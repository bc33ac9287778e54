import { resolve } from "node:path";
import { assemble } from "./assemble.ts";
import { emptyConfig, type GatewayConfig } from "./config/config.ts";
import type { ConfigInput } from "./config/schema.ts";
import type { Guardrail } from "./guardrails/guardrail.ts";
import type { CallOptions, ChatReply, ChatRequest, EmbedReply, EmbedRequest, FullModel } from "./model.ts";
import type { Callback, CallRecord } from "./wrappers/callbacks.ts";

export interface GatewayOptions {
  /** The path of a LiteLLM config.yaml, or the same as an object. Without one, models are named as "provider/name". */
  config?: string | ConfigInput;
  /** In place of process.env. */
  env?: Record<string, string | undefined>;
  /** The URL of a Redis through which processes share state, in place of the config's. */
  redis?: string;
  guardrails?: Guardrail[];
  onSuccess?: Callback;
  onFailure?: Callback;
  /** In place of process.emitWarning. */
  onWarning?: (message: string) => void;
}

/** A model's name is a group, an alias, a deployment's id, or "provider/name". */
export interface Gateway {
  chat(request: ChatRequest & { model: string }, options?: CallOptions): Promise<ChatReply>;
  embed(request: EmbedRequest & { model: string }, options?: CallOptions): Promise<EmbedReply>;
  /** Rejects with a UsageError if nothing behind the name can work. */
  model(name: string): Promise<FullModel>;
  /** Sends what is left of spans and logs, and lets go of Redis. */
  close(): Promise<void>;
}

/** Two gateways share nothing, unless they are given the same Redis. */
export async function openGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const { redis, guardrails, onSuccess, onFailure } = options;
  const warn = options.onWarning ?? ((message: string) => process.emitWarning(message));
  const config = await readConfig(options);
  for (const warning of config.warnings) warn(warning);
  const callbacks = onSuccess || onFailure ? [(call: CallRecord) => (call.reply ? onSuccess : onFailure)?.(call)] : [];
  const { route, open, close } = await assemble(config, { redis, guardrails, callbacks, warn });
  return {
    chat: ({ model, ...request }, callOptions) => route(model).chat(request, callOptions),
    embed: ({ model, ...request }, callOptions) => route(model).embed(request, callOptions),
    model: (name) => open(name),
    close,
  };
}

/** Opens "provider/name" with the provider's usual variables. Its SDK is loaded by its first call. */
export async function openModel(id: string, env: Record<string, string | undefined> = process.env): Promise<FullModel> {
  return (await openGateway({ env })).model(id);
}

async function readConfig({ config, env = process.env }: GatewayOptions): Promise<GatewayConfig> {
  if (config === undefined) return emptyConfig(env);
  const { loadConfig, objectSource, readSource } = await import("./config/load.ts");
  return loadConfig(typeof config === "string" ? readSource(resolve(config)) : objectSource(config), env);
}
