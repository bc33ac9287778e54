export { GatewayError } from "./errors.ts";
export { type Gateway, openGateway, openModel } from "./gateway.ts";
export type { ChatReply, EmbedReply, FullModel, Model } from "./model.ts";
