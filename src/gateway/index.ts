export { GatewayError } from "./errors.ts";
export type { CallOptions, ChatReply, ChatRequest, Message, Model } from "./model.ts";
export { openModel } from "./open-model.ts";
