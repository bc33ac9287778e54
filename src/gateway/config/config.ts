import type { DeploymentInfo, DeploymentParams } from "./deployment-schema.ts";
import type { GeneralSettings, GuardrailConfig, LibrarySettings, RouterSettings } from "./schema.ts";

/** A checked config, with its variables filled in. */
export interface GatewayConfig {
  deployments: DeploymentConfig[];
  router: RouterSettings;
  settings: LibrarySettings;
  general: GeneralSettings;
  guardrails: GuardrailConfig[];
  /** The environment, with the config's own `environment_variables` over it. */
  env: NodeJS.ProcessEnv;
  /** The keys that the config holds or points to, by the name to show for each. */
  secrets: Record<string, string>;
  /** For each setting that is missing because its variable is not set, as "general_settings.master_key": why. */
  unset: Record<string, string>;
  warnings: string[];
}

export interface DeploymentConfig {
  group: string;
  params: DeploymentParams;
  info: DeploymentInfo;
  /** As "file:line: key". */
  place?: string;
  /** Why it cannot work. */
  problem?: string;
}

export function emptyConfig(env: NodeJS.ProcessEnv): GatewayConfig {
  const nothing = { deployments: [], guardrails: [], warnings: [] };
  return { ...nothing, router: {}, settings: {}, general: {}, secrets: {}, unset: {}, env };
}
