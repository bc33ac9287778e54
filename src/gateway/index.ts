export { UsageError } from "../common/errors.ts";
export { type ErrorKind, GatewayError } from "./errors.ts";
export { type Gateway, type GatewayOptions, openGateway, openModel } from "./gateway.ts";
export type { Guardrail } from "./guardrails/guardrail.ts";
export type {
  CallOptions,
  ChatReply,
  ChatRequest,
  Delta,
  EmbedReply,
  EmbedRequest,
  FullModel,
  Message,
  Model,
  Tool,
  ToolCall,
} from "./model.ts";
export type { TokenSource } from "./token.ts";
export type { CallRecord } from "./wrappers/callbacks.ts";
