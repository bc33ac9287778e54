import { hash, randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  ClientCredentialsProvider,
  type OAuthClientProvider,
  type OAuthDiscoveryState,
  type StoredOAuthClientInformation,
  type StoredOAuthTokens,
} from "@modelcontextprotocol/client";
import writeFileAtomic from "write-file-atomic";
import { credentialsFolder } from "../../common/home.ts";
import { readTextFile } from "../../common/text-file.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";

interface Stored {
  version: 1;
  client?: StoredOAuthClientInformation;
  tokens?: StoredOAuthTokens;
}

/** How a run gets its tokens. It never opens a browser: that is for `jarvis mcp login`. */
export function authProviderFor(name: string, config: McpServerConfig, home: string): OAuthClientProvider | undefined {
  const { oauth = {}, headers = {} } = config;
  const { client_id, client_secret, scope, issuer, grant = client_secret ? "client_credentials" : undefined } = oauth;
  if (!config.oauth && Object.keys(headers).some((key) => /^authorization$/i.test(key))) return undefined;
  // Otherwise the MCP server could name any address to send the secret to.
  if (client_secret && !issuer)
    throw new Error("oauth.client_secret needs oauth.issuer, the server that it belongs to");
  if (grant === "client_credentials") {
    if (!client_id || !client_secret || !issuer)
      throw new Error("client credentials need oauth.client_id, oauth.client_secret and oauth.issuer");
    const provider = new ClientCredentialsProvider({
      clientId: client_id,
      clientSecret: client_secret,
      scope,
      expectedIssuer: issuer,
    });
    return Object.assign(provider, { discoveryState: () => ({ authorizationServerUrl: issuer }) });
  }
  const login = new StoredLogin(config, home, "http://127.0.0.1/callback", () => {
    throw new Error(`it wants you to sign in. Run: jarvis mcp login ${name}`);
  });
  return Object.assign(login, { isUnattended: true });
}

/** The authorization code flow with PKCE. Tokens are kept for the server's address, where the sandbox hides them. */
export class StoredLogin implements OAuthClientProvider {
  readonly expectedState = randomUUID();
  /** With nobody to sign in, no new client is registered either. */
  isUnattended = false;
  readonly #file: string;
  #verifier = "";
  #discovery?: OAuthDiscoveryState;

  constructor(
    private readonly config: McpServerConfig,
    home: string,
    readonly redirectUrl: string,
    readonly redirectToAuthorization: (url: URL) => void,
  ) {
    this.#file = join(credentialsFolder(home), `mcp-${hash("sha256", config.url ?? "").slice(0, 24)}.json`);
    if (config.oauth?.issuer) this.#discovery = { authorizationServerUrl: config.oauth.issuer };
  }

  get clientMetadata() {
    return {
      client_name: "Jarvis",
      redirect_uris: [this.redirectUrl],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: this.config.oauth?.client_secret ? "client_secret_basic" : "none",
      scope: this.config.oauth?.scope,
    };
  }

  state(): string {
    return this.expectedState;
  }

  clientInformation(): StoredOAuthClientInformation | undefined {
    const { client_id, client_secret } = this.config.oauth ?? {};
    const { client } = this.#read();
    if (client_id) return { client_id, client_secret, issuer: this.#discovery?.authorizationServerUrl };
    if (!client && this.isUnattended) this.redirectToAuthorization(new URL(this.redirectUrl));
    return client;
  }

  saveClientInformation(client: StoredOAuthClientInformation): void {
    this.#write({ client });
  }

  tokens(): StoredOAuthTokens | undefined {
    return this.#read().tokens;
  }

  saveTokens(tokens: StoredOAuthTokens): void {
    this.#write({ tokens });
  }

  codeVerifier(): string {
    return this.#verifier;
  }

  saveCodeVerifier(verifier: string): void {
    this.#verifier = verifier;
  }

  discoveryState(): OAuthDiscoveryState | undefined {
    return this.#discovery;
  }

  saveDiscoveryState(discovery: OAuthDiscoveryState): void {
    this.#discovery = discovery;
  }

  invalidateCredentials(what: string): void {
    if (what === "all" || what === "tokens") this.#write({ tokens: undefined });
    if (what === "all" || what === "client") this.#write({ client: undefined });
  }

  #read(): Stored {
    return JSON.parse(readTextFile(this.#file) ?? '{"version": 1}');
  }

  #write(changes: Partial<Stored>): void {
    mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 });
    writeFileAtomic.sync(this.#file, JSON.stringify({ ...this.#read(), ...changes }), { mode: 0o600 });
  }
}
