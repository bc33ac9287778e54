import { resolve } from "node:path";
import {
  type CallToolResult,
  Client,
  StreamableHTTPClientTransport,
  type Tool,
  type Transport,
} from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { untilAborted } from "../../common/abort.ts";
import { packageVersion } from "../../common/assets.ts";
import { oneLine } from "../../common/clip.ts";
import { messageOf } from "../../common/errors.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";
import { fetchFor } from "./fetch-for.ts";
import { authProviderFor } from "./oauth.ts";

const DEFAULT_TIMEOUT_SECONDS = 60;
const INHERITED = ["PATH", "HOME", "USER", "LANG", "TMPDIR"];

/** One MCP server. After it has died or hung, the next call starts it again. */
export class Connection {
  #client?: { client: Client; ready: Promise<void> };
  #complaints = "";

  constructor(
    readonly name: string,
    readonly config: McpServerConfig,
    private readonly settings: Settings,
  ) {}

  tools(signal: AbortSignal): Promise<Tool[]> {
    return this.#use(signal, async (client, options) => (await client.listTools(undefined, options)).tools);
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
    this.#client ??= this.#start();
    const { client, ready } = this.#client;
    let isReady = false;
    try {
      await untilAborted(ready, options.signal);
      isReady = true;
      return await untilAborted(work(client, options), options.signal);
    } catch (error) {
      if (!isReady || deadline.aborted) await this.close();
      const problem = deadline.aborted ? `no answer in ${seconds} s (its timeout in the config)` : describe(error);
      throw new Error([problem, oneLine(this.#complaints, 300)].filter(Boolean).join(". It printed: "));
    }
  }

  #start(): { client: Client; ready: Promise<void> } {
    const client = new Client({ name: "jarvis", version: packageVersion() });
    client.onclose = () => {
      if (this.#client?.client === client) this.#client = undefined;
    };
    this.#complaints = "";
    return { client, ready: this.#transport().then((transport) => client.connect(transport)) };
  }

  async #transport(): Promise<Transport> {
    const { command, args, env, cwd = ".", url, headers } = this.config;
    if (url) {
      const authProvider = authProviderFor(this.name, this.config, this.settings.home);
      const fetch = await fetchFor(this.config, this.settings);
      return new StreamableHTTPClientTransport(new URL(url), { authProvider, fetch, requestInit: { headers } });
    }
    if (!command) throw new Error("it needs a command or a url, with any variables in them set");
    const inherited = Object.entries(this.settings.env).filter(
      (entry): entry is [string, string] => INHERITED.includes(entry[0]) && entry[1] !== undefined,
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
  return error instanceof Error && error.cause instanceof Error
    ? `${error.message} (${error.cause.message})`
    : messageOf(error);
}
