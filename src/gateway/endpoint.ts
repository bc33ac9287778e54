import type { DeploymentInfo, DeploymentParams } from "./config/deployment-schema.ts";
import type { Model } from "./model.ts";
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
  headers: Record<string, string>;
  params: DeploymentParams;
  info: DeploymentInfo;
  env: NodeJS.ProcessEnv;
}

/** One wire protocol. */
export interface Adapter extends Model {
  close?(): void | Promise<void>;
}
