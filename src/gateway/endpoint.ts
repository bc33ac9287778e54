import type { DeploymentInfo, DeploymentParams } from "./config/deployment-schema.ts";
import type { Model } from "./model.ts";
import type { Format, Json } from "./route.ts";
import type { Credential } from "./token.ts";

/** Where a model is served, under what name, and with what proof of who is calling. */
export interface Endpoint {
  /** As "provider/name". */
  id: string;
  provider: string;
  /** The provider's own name for it. */
  model: string;
  /** Empty where the SDK works it out. */
  baseUrl: string;
  /** Whether the address is the user's own choice. */
  isOwnServer: boolean;
  credential?: Credential;
  /** What to say when the server wants another key: where this one came from, or that none is set. */
  keyAdvice?: string;
  headers: Record<string, string>;
  params: DeploymentParams;
  info: DeploymentInfo;
  env: NodeJS.ProcessEnv;
}

/** One wire protocol. */
export interface Adapter extends Model {
  /** Where a body in this format can go as it is. Undefined if the server speaks another. */
  target?(format: Format, body: Json): Target | undefined;
  close?(): void | Promise<void>;
}

export interface Target {
  endpoint: Endpoint;
  url: string;
  headers(key?: string): Record<string, string | null | undefined>;
  /** What is set in the body, such as the model's name. */
  fields: Json;
}

/** Asks a server of the user's own for each call's cost, which `jarvis serve` gives as `usage.jarvis_cost`. */
export const ASKS_COST = "x-jarvis-cost";

/** The limit on a reply, where a provider needs one and nobody has set it. */
export const USUAL_OUTPUT_TOKENS = 32_000;
