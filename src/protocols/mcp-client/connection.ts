import { resolve } from "node:path";
import {
  type CallToolResult,
  Client,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Tool,
  type Transport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { untilAborted } from "../../common/abort.ts";
import { packageVersion } from "../../common/assets.ts";
import { certificateAdvice } from "../../common/certificate-advice.ts";
import { oneLine } from "../../common/clip.ts";
import { messageOf } from "../../common/errors.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";
import { fetchFor } from "./fetch-for.ts";
import { authProviderFor } from "./oauth.ts";

const DEFAULT_TIMEOUT_SECONDS = 60;
const INHERITED = /^(PATH|HOME|USER|LANG|TMPDIR)$/;
/** What Node, Python, curl, git and their installers need behind a company's proxy. */
const FOR_THE_NETWORK =
  /^((https?|all|no)_proxy|NODE_(EXTRA_CA_CERTS|USE_ENV_PROXY|USE_SYSTEM_CA)|SSL_CERT_(FILE|DIR)|\w+_CA_BUNDLE|GIT_SSL_CAINFO|PIP_CERT|UV_(NATIVE_TLS|SYSTEM_CERTS)|npm_config_(cafile|(https_|no)?proxy))$/i;

interface Started {
  client: Client;
  ready: Promise<void>;
}

/** One MCP server. After it has died or hung, the next call starts it again. */
export class Connection {
  #client?: Started;
  #complaints = "";
  /** Asking which revision a server speaks starts it twice, so that is kept for one that refuses the older handshake. */
  #mode: "legacy" | "auto" = "legacy";

  constructor(
    readonly name: string,
    readonly config: McpServerConfig,
    private readonly settings: Settings,
  ) {}

  /** Other programs start a server in the working folder, so a config that is copied from one may count on that. */
  get warning(): string | undefined {
    const { command, args = [], cwd } = this.config;
    const relative = [command, ...args].find((arg) => arg && /(^|=)\.\.?(\/|$)/.test(arg));
    if (!relative || cwd !== undefined) return undefined;
    return `MCP server ${this.name} starts in ${this.settings.home}, so "${relative}" is not in the working folder. Set its cwd in the config, or give a full path.`;
  }

  offer(signal: AbortSignal): Promise<{ tools: Tool[]; instructions?: string }> {
    return this.#use(signal, async (client, options) => ({
      tools: (await client.listTools(undefined, options)).tools,
      instructions: client.getInstructions(),
    }));
  }

  call(name: string, args: Record<string, unknown>, signal: AbortSignal): Promise<CallToolResult> {
    return this.#use(signal, (client, options) => client.callTool({ name, arguments: args }, options));
  }

  async close(): Promise<void> {
    const { client } = this.#client ?? {};
    this.#client = undefined;
    await client?.close().catch(() => {});
  }

  async #use<T>(
    signal: AbortSignal,
    work: (client: Client, options: { signal: AbortSignal; timeout: number }) => Promise<T>,
  ): Promise<T> {
    const seconds = this.config.timeout ?? DEFAULT_TIMEOUT_SECONDS;
    const deadline = AbortSignal.timeout(seconds * 1000);
    const options = { signal: AbortSignal.any([signal, deadline]), timeout: 2000 * seconds };
    let isReady = false;
    try {
      const client = await this.#connect(options.signal);
      isReady = true;
      return await untilAborted(work(client, options), options.signal);
    } catch (error) {
      if (!isReady || deadline.aborted) await this.close();
      const problem = deadline.aborted ? `no answer in ${seconds} s (its timeout in the config)` : describe(error);
      throw new Error([problem, oneLine(this.#complaints, 300)].filter(Boolean).join(". It printed: "), {
        cause: error,
      });
    }
  }

  async #connect(signal: AbortSignal): Promise<Client> {
    this.#client ??= this.#start();
    const { client, ready } = this.#client;
    try {
      await untilAborted(ready, signal);
      return client;
    } catch (error) {
      if (signal.aborted || this.#mode === "auto" || error instanceof UnauthorizedError) throw error;
      await this.close();
      this.#mode = "auto";
      return this.#connect(signal);
    }
  }

  #start(): Started {
    const client = new Client(
      { name: "jarvis", version: packageVersion() },
      { versionNegotiation: { mode: this.#mode } },
    );
    client.onclose = () => {
      if (this.#client?.client === client) this.#client = undefined;
    };
    this.#complaints = "";
    return { client, ready: this.#transport().then((transport) => client.connect(transport)) };
  }

  async #transport(): Promise<Transport> {
    const { type, command, args, env, cwd = ".", url, headers } = this.config;
    if (url) {
      const authProvider = authProviderFor(this.name, this.config, this.settings.home);
      const options = { authProvider, fetch: fetchFor(this.config, this.settings), requestInit: { headers } };
      const isSse = type ? type === "sse" : /\/sse\/?$/.test(new URL(url).pathname) && this.#mode === "auto";
      return new (isSse ? SSEClientTransport : StreamableHTTPClientTransport)(new URL(url), options);
    }
    if (!command) throw new Error("it needs a command or a url, with any variables in them set");
    const inherited = Object.entries(this.settings.env).filter(
      (entry): entry is [string, string] =>
        (INHERITED.test(entry[0]) || FOR_THE_NETWORK.test(entry[0])) && entry[1] !== undefined,
    );
    const transport = new StdioClientTransport({
      command,
      args,
      env: { ...Object.fromEntries(inherited), ...env },
      // It runs outside the sandbox, so it must not start where code could have left a module for it to load.
      cwd: resolve(this.settings.home, cwd),
      stderr: "pipe",
    });
    transport.stderr?.on(
      "data",
      (chunk) => (this.#complaints = this.settings.secrets.mask(this.#complaints + chunk).slice(-300)),
    );
    return transport;
  }
}

function describe(error: unknown): string {
  const causes = causesOf(error).filter((cause) => !messageOf(error).includes(cause));
  const problem = messageOf(error) + (causes.length > 0 ? ` (${causes.join(": ")})` : "");
  return [problem, certificateAdvice(problem)].filter(Boolean).join(". ");
}

function causesOf(error: unknown): string[] {
  return error instanceof Error && error.cause instanceof Error ? [error.cause.message, ...causesOf(error.cause)] : [];
}
