import { fromIni, fromNodeProviderChain, fromTemporaryCredentials, fromWebToken } from "@aws-sdk/credential-providers";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import type { Endpoint } from "../endpoint.ts";
import { GatewayError } from "../errors.ts";
import { awsHandler } from "../transport/aws-handler.ts";

type AwsCredentials = ReturnType<typeof fromWebToken>;

/** Web identity, a role, keys, a profile, or else AWS's own search. The client renews them before they end. */
export function awsCredentials(endpoint: Endpoint, region?: string): AwsCredentials {
  const { id, params, env } = endpoint;
  const profile = params.aws_profile_name ?? env.AWS_PROFILE;
  const clientConfig = {
    region,
    endpoint: params.aws_sts_endpoint ?? env.AWS_ENDPOINT_URL_STS,
    requestHandler: awsHandler(),
  };
  const session = params.aws_session_name ?? (env.AWS_ROLE_SESSION_NAME || "jarvis");
  const webIdentity =
    (roleArn: string, reference: string): AwsCredentials =>
    // The file is read at each renewal, since Kubernetes replaces it.
    async () =>
      fromWebToken({
        roleArn,
        roleSessionName: session,
        webIdentityToken: readToken(endpoint, reference),
        clientConfig,
      })();

  const role = params.aws_role_name ?? env.AWS_ROLE_NAME;
  if (params.aws_web_identity_token) {
    if (!role) throw new UsageError(`${id} has a web identity token but no role. Set aws_role_name.`);
    return webIdentity(role, params.aws_web_identity_token);
  }

  function ownCredentials(): AwsCredentials {
    const [accessKeyId, secretAccessKey, sessionToken] = params.aws_access_key_id
      ? [params.aws_access_key_id, params.aws_secret_access_key, params.aws_session_token]
      : [env.AWS_ACCESS_KEY_ID, env.AWS_SECRET_ACCESS_KEY, env.AWS_SESSION_TOKEN];
    if (params.aws_profile_name) return fromIni({ profile, clientConfig });
    if (accessKeyId && secretAccessKey) return async () => ({ accessKeyId, secretAccessKey, sessionToken });
    const { AWS_ROLE_ARN: podRole, AWS_WEB_IDENTITY_TOKEN_FILE: file } = env;
    return podRole && file
      ? webIdentity(podRole, `oidc/file/${file}`)
      : fromNodeProviderChain({ profile, clientConfig });
  }

  if (!role) return ownCredentials();
  const assume = { RoleArn: role, RoleSessionName: session, ExternalId: params.aws_external_id };
  return fromTemporaryCredentials({ masterCredentials: ownCredentials(), params: assume, clientConfig });
}

/** LiteLLM's oidc/env/NAME, oidc/env_path/NAME and oidc/file/PATH, or the token itself. */
function readToken({ id, env }: Endpoint, reference: string): string {
  const [, kind, name = ""] = reference.match(/^oidc\/(\w+)\/(.*)$/) ?? [];
  if (!kind) return reference;
  const path = kind === "file" ? name : kind === "env_path" ? env[name] : undefined;
  const token = kind === "env" ? env[name] : path && readTextFile(path);
  if (token?.trim()) return token.trim();
  const remedy = "Use oidc/env/NAME, oidc/env_path/NAME or oidc/file/PATH.";
  throw new GatewayError("authentication", id, `there is no web identity token at ${reference}`, { remedy });
}
