import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import * as z from "zod";
import { messageOf, UsageError } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import type { GatewayConfig } from "../gateway/config/config.ts";
import { Refusal, unauthorized } from "./refusal.ts";

export type VerifyJwt = (
  token: string,
) => Promise<{ isAdmin: boolean; teamId?: string; userId: string; needsTeam: boolean }>;

const Discovery = z.object({ jwks_uri: z.string() });
const ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"];

/** Checks tokens against an OIDC provider's published keys. */
export function jwtVerifier({ general, env }: GatewayConfig, log: (line: string) => void): VerifyJwt {
  const settings = general.litellm_jwtauth ?? {};
  const { issuer = env.JWT_ISSUER, audience = env.JWT_AUDIENCE, public_key_url = env.JWT_PUBLIC_KEY_URL } = settings;
  const source = public_key_url || (issuer && `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`);
  if (!source) throw new UsageError("enable_jwt_auth needs litellm_jwtauth.issuer, or JWT_PUBLIC_KEY_URL.");
  if (!audience)
    log("Any token from the OIDC provider is accepted, whatever it was meant for. Set litellm_jwtauth.audience.");
  let keys: Promise<JWTVerifyGetKey> | undefined;

  const verify = async (token: string): Promise<JWTPayload> => {
    try {
      keys ??= findKeys(source);
      const options = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ["exp"], clockTolerance: 5 };
      return (await jwtVerify(token, await keys, options)).payload;
    } catch (error) {
      const isOutage = !(error instanceof errors.JOSEError) || /GENERIC|TIMEOUT/.test(error.code);
      if (!isOutage) throw unauthorized(`The token is not valid: ${messageOf(error)}.`);
      keys = undefined;
      log(`The OIDC provider's keys cannot be read from ${source}: ${messageOf(error)}`);
      throw new Refusal(503, "The OIDC provider cannot be reached.");
    }
  };

  return async (token) => {
    const claims = await verify(token);
    const teamId = claim(claims, settings.team_id_jwt_field ?? "team_id");
    const userId =
      claim(claims, settings.user_id_jwt_field ?? "sub") ??
      claim(claims, "client_id") ??
      claim(claims, "azp") ??
      teamId;
    if (!userId) throw unauthorized("The token names no user, client or team.");
    const scopes = [claims.scope ?? []].flat().flatMap((scope) => String(scope).split(" "));
    const isAdmin = Boolean(settings.admin_jwt_scope) && scopes.includes(settings.admin_jwt_scope ?? "");
    return { isAdmin, teamId, userId, needsTeam: settings.team_id_jwt_field !== undefined };
  };
}

async function findKeys(url: string): Promise<JWTVerifyGetKey> {
  if (!url.endsWith("/openid-configuration")) return createRemoteJWKSet(new URL(url));
  const discovery = Discovery.parse(await (await fetch(url, { signal: AbortSignal.timeout(5000) })).json());
  return createRemoteJWKSet(new URL(discovery.jwks_uri));
}

/** A dot leads into a nested claim. */
function claim(claims: JWTPayload, name: string): string | undefined {
  const nested = name.split(".").reduce<unknown>((outer, step) => (isRecord(outer) ? outer[step] : undefined), claims);
  const [value] = [claims[name] ?? nested].flat();
  return (typeof value === "string" && value) || typeof value === "number" ? String(value) : undefined;
}
