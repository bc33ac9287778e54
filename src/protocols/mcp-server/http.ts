import { createServer, type Server } from "node:http";
import { getRequestListener } from "@hono/node-server";
import {
  type AuthInfo,
  bearerAuthChallengeResponse,
  createMcpHandler,
  getOAuthProtectedResourceMetadataUrl,
  hostHeaderValidationResponse,
  localhostAllowedHostnames,
  localhostAllowedOrigins,
  OAuthError,
  OAuthErrorCode,
  originValidationResponse,
} from "@modelcontextprotocol/server";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { fieldsOf } from "../../common/is-record.ts";
import { listenOnLoopback } from "../loopback.ts";
import { libraryServer, type Offering } from "./library-server.ts";
import { tokenVerifier } from "./tokens.ts";

const LARGEST_BODY_BYTES = 4 * 1024 * 1024;

export interface HttpOptions {
  port: number;
  issuer: string;
  /** The default is the server's own address. */
  audience?: string;
  jwks?: string;
}

/** Serves MCP on loopback, to callers whose token has the scope `tool:NAME` or `tool:*`. */
export async function serveHttp(offering: Offering, options: HttpOptions): Promise<{ url: string; server: Server }> {
  const verify = await tokenVerifier(options);
  const server = createServer();
  const url = `${await listenOnLoopback(server, options.port)}/mcp`;
  const resourceMetadataUrl = getOAuthProtectedResourceMetadataUrl(new URL(url));
  const handler = createMcpHandler(({ authInfo }) => libraryServer(offering, (tool) => allows(authInfo, tool)));

  const app = new Hono();
  app.use(async ({ req }, next) => {
    const refusal = hostHeaderValidationResponse(req.raw, localhostAllowedHostnames());
    return refusal ?? originValidationResponse(req.raw, localhostAllowedOrigins()) ?? next();
  });
  app.get(new URL(resourceMetadataUrl).pathname, (c) =>
    c.json({ resource: url, authorization_servers: [options.issuer] }),
  );
  app.all("/mcp", bodyLimit({ maxSize: LARGEST_BODY_BYTES }), async ({ req }) => {
    let requiredScopes: string[] | undefined;
    try {
      const authInfo = await verify(req.header("authorization"), options.audience ?? url);
      const refused = (await toolsCalledIn(req.raw)).find((tool) => !allows(authInfo, tool));
      if (refused === undefined) return handler.fetch(req.raw, { authInfo });
      requiredScopes = [`tool:${encodeURIComponent(refused)}`];
      throw new OAuthError(OAuthErrorCode.InsufficientScope, "The token lacks the scope for this tool");
    } catch (error) {
      return bearerAuthChallengeResponse(error, { resourceMetadataUrl, requiredScopes });
    }
  });
  server.on("request", getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  server.on("close", () => handler.close());
  return { url, server };
}

function allows(authInfo: AuthInfo | undefined, tool: string): boolean {
  return authInfo?.scopes.some((scope) => scope === `tool:${tool}` || scope === "tool:*") ?? false;
}

/** A missing scope is answered with 403, so that the client can ask for it. The tools check again themselves. */
async function toolsCalledIn(request: Request): Promise<string[]> {
  const body = await request
    .clone()
    .json()
    .catch(() => []);
  const messages = [body].flat().map(fieldsOf);
  return messages.flatMap(({ method, params }) =>
    method === "tools/call" ? String(fieldsOf(params).name).toWellFormed() : [],
  );
}
