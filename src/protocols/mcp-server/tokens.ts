import { type AuthInfo, OAuthError, OAuthErrorCode } from "@modelcontextprotocol/server";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { messageOf, UsageError } from "../../common/errors.ts";
import { fieldsOf, ifString } from "../../common/is-record.ts";

const WELL_KNOWN = ["openid-configuration", "oauth-authorization-server"];
const DISCOVERY_TIMEOUT_MS = 5000;

type Verify = (authorization: string | undefined, audience: string) => Promise<AuthInfo>;

/** Checks a bearer JWT's signature, issuer, audience and expiry. */
export async function tokenVerifier({ issuer, jwks }: { issuer: string; jwks?: string }): Promise<Verify> {
  const keys = createRemoteJWKSet(new URL(jwks ?? (await discoverKeys(issuer))));
  return async (authorization, audience) => {
    try {
      const token = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1];
      if (!token) throw new Error("A bearer token is needed");
      const { payload } = await jwtVerify(token, keys, { issuer, audience, requiredClaims: ["exp"] });
      const scopes = [payload.scope, payload.scp]
        .flat()
        .flatMap((each) => (typeof each === "string" ? each.split(" ") : []));
      return { token, scopes, clientId: String(payload.client_id ?? payload.sub ?? ""), expiresAt: payload.exp };
    } catch (error) {
      throw new OAuthError(OAuthErrorCode.InvalidToken, messageOf(error).replace(/[^\w .-]/g, ""));
    }
  };
}

async function discoverKeys(issuer: string): Promise<string> {
  for (const name of WELL_KNOWN) {
    const metadata = await fetch(`${issuer.replace(/\/$/, "")}/.well-known/${name}`, {
      signal: AbortSignal.timeout(DISCOVERY_TIMEOUT_MS),
    })
      .then((response) => response.json())
      .catch(() => undefined);
    const keys = ifString(fieldsOf(metadata).jwks_uri);
    if (keys) return keys;
  }
  throw new UsageError(`--issuer ${issuer} does not say where its keys are. Check it, or give them with --jwks URL.`);
}
