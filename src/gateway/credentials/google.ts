import { createSign } from "node:crypto";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import type { Endpoint } from "../endpoint.ts";
import { type Credential, renewing, type TokenSource } from "../token.ts";
import { requestToken } from "./oauth2.ts";
import { explained } from "./sources.ts";

interface Account {
  type?: string;
  project_id?: string;
  client_email?: string;
  private_key?: string;
  token_uri?: string;
}

const SCOPE = "https://www.googleapis.com/auth/cloud-platform";

/** A service account, another of Google's credential files, or else Application Default Credentials. */
export async function googleAccount(endpoint: Endpoint): Promise<{ credential: Credential; project: string }> {
  const { id, params, env } = endpoint;
  const given = params.vertex_credentials ?? (env.VERTEXAI_CREDENTIALS || env.GOOGLE_APPLICATION_CREDENTIALS);
  const account = given ? readAccount(id, given) : undefined;
  const project = params.vertex_project ?? (env.VERTEXAI_PROJECT || env.GOOGLE_CLOUD_PROJECT || account?.project_id);
  if (!project) throw new UsageError(`${id} needs a project. Set vertex_project or VERTEXAI_PROJECT.`);
  const source = account?.type === "service_account" ? () => serviceAccountToken(account) : () => libraryToken(account);
  return { project, credential: endpoint.credential ?? renewing(explained(source)) };
}

function readAccount(id: string, jsonOrPath: string): Account {
  const isJson = jsonOrPath.trimStart().startsWith("{");
  try {
    return JSON.parse(isJson ? jsonOrPath : (readTextFile(jsonOrPath) ?? ""));
  } catch {
    // The parser's own message would quote the private key.
    const problem = isJson ? "are not valid JSON" : "are not a JSON file that can be read";
    throw new UsageError(`The Google credentials of ${id} ${problem}. Check vertex_credentials.`);
  }
}

/** Google's own library ignores the file's token_uri, which private and sovereign clouds rely on. */
function serviceAccountToken(account: Account): ReturnType<TokenSource> {
  const { client_email, private_key = "", token_uri = "https://oauth2.googleapis.com/token" } = account;
  const now = Math.floor(Date.now() / 1000);
  const claims = { iss: client_email, scope: SCOPE, aud: token_uri, iat: now, exp: now + 3600 };
  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const unsigned = `${encode({ alg: "RS256", typ: "JWT" })}.${encode(claims)}`;
  const assertion = `${unsigned}.${createSign("RSA-SHA256").update(unsigned).sign(private_key, "base64url")}`;
  return requestToken(token_uri, { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion });
}

async function libraryToken(credentials?: Account): ReturnType<TokenSource> {
  const { GoogleAuth } = await import("google-auth-library");
  const client = await new GoogleAuth({ credentials, scopes: SCOPE }).getClient();
  const { token } = await client.getAccessToken();
  return { token: token ?? "", expiresAt: client.credentials.expiry_date ?? Date.now() + 300_000 };
}
