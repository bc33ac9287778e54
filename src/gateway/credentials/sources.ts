import { messageOf, UsageError } from "../../common/errors.ts";
import type { GatewayConfig } from "../config/config.ts";
import type { DeploymentParams } from "../config/deployment-schema.ts";
import { GatewayError } from "../errors.ts";
import { type Credential, fixed, renewing, type TokenSource } from "../token.ts";

/** Deployments with the same source share one token. */
export type Tokens = Map<unknown, Credential>;

const AZURE_SCOPE = "https://cognitiveservices.azure.com/.default";

/** The token that a deployment is set up to send in place of a key, if any. */
export function configuredToken(
  provider: string,
  params: DeploymentParams,
  { env, settings }: GatewayConfig,
  tokens: Tokens,
  hasKey: boolean,
): Credential | undefined {
  const shared = (identity: unknown, source: TokenSource) => {
    if (!tokens.has(identity)) tokens.set(identity, renewing(explained(source)));
    return tokens.get(identity);
  };
  const clientCredentials = (url: string, fields: Record<string, string | undefined>) =>
    shared(JSON.stringify([url, fields]), async () =>
      (await import("./oauth2.ts")).requestToken(url, { grant_type: "client_credentials", ...fields }),
    );

  if (params.token_source) return shared(params.token_source, params.token_source);
  if (params.oauth2) {
    const { token_url, ...fields } = params.oauth2;
    if (token_url && fields.client_id && fields.client_secret) return clientCredentials(token_url, fields);
    throw new UsageError(`The oauth2 of ${params.model} needs token_url, client_id and client_secret.`);
  }
  if (!provider.startsWith("azure") || (hasKey && !params.azure_ad_token && !params.client_secret)) return undefined;

  const { tenant_id = env.AZURE_TENANT_ID, client_id = env.AZURE_CLIENT_ID, azure_scope: scope = AZURE_SCOPE } = params;
  const client_secret = params.client_secret ?? env.AZURE_CLIENT_SECRET;
  const given = params.azure_ad_token ?? (params.client_secret ? undefined : env.AZURE_AD_TOKEN);
  if (given) return fixed(given, true);
  if (tenant_id && client_id && client_secret) {
    const authority = (env.AZURE_AUTHORITY_HOST || "https://login.microsoftonline.com").replace(/\/$/, "");
    return clientCredentials(`${authority}/${tenant_id}/oauth2/v2.0/token`, { client_id, client_secret, scope });
  }
  return settings.enable_azure_ad_token_refresh ? shared(scope, () => azureDefaultToken(scope)) : undefined;
}

/** Managed identity, workload identity or `az login`. */
async function azureDefaultToken(scope: string): ReturnType<TokenSource> {
  const { DefaultAzureCredential } = await import("@azure/identity");
  const { token, expiresOnTimestamp } = await new DefaultAzureCredential().getToken(scope);
  return { token, expiresAt: expiresOnTimestamp };
}

export function explained(source: TokenSource): TokenSource {
  return async () => {
    try {
      return await source();
    } catch (cause) {
      if (cause instanceof GatewayError) throw cause;
      const details = { cause, remedy: "Check the credentials that it uses." };
      throw new GatewayError("authentication", "the token source", messageOf(cause), details);
    }
  };
}
