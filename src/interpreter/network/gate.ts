import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { say } from "../../common/templates.ts";
import type { NetworkLeave, Want } from "./leave.ts";
import { PackageIndex } from "./package-index.ts";

const DNS = 53;
export const NETWORK_REFUSED =
  /Network is unreachable|name resolution|Name or service not known|nodename nor servname|Could not resolve|Connection refused|(Failed to|Couldn't) connect|getaddrinfo/i;

/**
 * The way out of a sandbox that has no leave to use the network yet. It is a server on loopback, at which
 * runtime/sockets/network_gate.py asks for leave, and which is pip's proxy to the package index.
 */
export class NetworkGate {
  /** Where the guards note the sockets that code listens on. It is there once one of them has proved to work. */
  readonly servers: string;
  readonly #login = `jarvis:${randomUUID()}`;
  readonly #door = createServer((socket) => void this.#letIn(socket));
  readonly #sockets = new Set<Socket>();
  readonly #running = new Set<Want>();
  #server?: Promise<Server>;
  #index?: PackageIndex;
  #hasRefused = false;

  static async open(leave: NetworkLeave, annex: string, env: NodeJS.ProcessEnv): Promise<NetworkGate> {
    const gate = new NetworkGate(leave, annex, env);
    await once(gate.#door.listen(0, "127.0.0.1").unref(), "listening");
    return gate;
  }

  private constructor(
    readonly leave: NetworkLeave,
    annex: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.servers = join(annex, "servers");
  }

  get port(): number {
    return (this.#door.address() as AddressInfo | null)?.port ?? 0;
  }

  get proxy(): string {
    return `http://${this.#login}@127.0.0.1:${this.port}`;
  }

  /** The user is asked only while they are waiting for code, and never for what it left in the background. */
  async during<T>(code: string | undefined, work: () => Promise<T>): Promise<T> {
    const want = { code };
    this.#running.add(want);
    return work().finally(() => {
      this.#running.delete(want);
      return this.leave.answered;
    });
  }

  async admits(want: Want): Promise<boolean> {
    const running = [...this.#running].at(-1);
    const isGiven = running ? await this.leave.request({ ...running, ...want }) : this.leave.isGiven === true;
    this.#hasRefused ||= !isGiven;
    return isGiven;
  }

  /** Where no guard holds its calls, code can only be seen to have failed. Gives whether it may now try again. */
  async admitsAfterwards(code: string | undefined, output: string): Promise<boolean> {
    if (this.leave.isGiven || existsSync(this.servers) || !NETWORK_REFUSED.test(output)) return false;
    return this.during(code, () => this.admits({}));
  }

  /** What to say if code has been refused since the last call. */
  takeRefusal(): string[] {
    const { isGiven, ask } = this.leave;
    const hasRefused = this.#hasRefused && !isGiven;
    this.#hasRefused = false;
    if (!hasRefused) return [];
    return [say(`interpreter.network_${isGiven === false ? "declined" : ask ? "in_background" : "unasked"}`)];
  }

  close(): void {
    this.#door.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Few runs get here, so the others need not load HTTP. */
  async #letIn(socket: Socket): Promise<void> {
    this.#sockets.add(socket.on("error", () => {}).on("close", () => this.#sockets.delete(socket)));
    this.#server ??= import("node:http").then(({ createServer }) =>
      createServer({ requestTimeout: 0 })
        .on("request", (request, response) => this.#answer(request, response).catch(() => response.destroy()))
        .on("connect", (request, client) => this.#connect(request, client).catch(() => client.destroy())),
    );
    (await this.#server).emit("connection", socket);
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!this.#isOurs(request)) return void response.writeHead(407).end();
    if (request.url === "/leave") {
      const { program, host, port } = JSON.parse(String(request.headers.want));
      const address = `${host.includes(":") ? `[${host}]` : host}:${port}`;
      const isGiven = await this.admits({ program, address: port === DNS ? undefined : address });
      return void response.writeHead(isGiven ? 200 : 403).end();
    }
    const url = new URL(request.url ?? "");
    if (!/^(GET|HEAD)$/.test(request.method ?? "") || !(await this.#mayReach(url)))
      return void response.writeHead(403).end();
    await (await import("./relay.ts")).forward(request, response, url, this.#index?.proxyFor(url));
  }

  async #connect(request: IncomingMessage, client: Duplex): Promise<void> {
    const url = new URL(`https://${request.url}`);
    if (!this.#isOurs(request) || !(await this.#mayReach(url)))
      return void client.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    await (await import("./relay.ts")).tunnel(client, url, this.#index?.proxyFor(url));
  }

  async #mayReach(url: URL): Promise<boolean> {
    this.#index ??= new PackageIndex(this.env);
    return this.#index.has(url) || this.admits({ program: "pip", address: url.host });
  }

  #isOurs({ headers }: IncomingMessage): boolean {
    return headers["proxy-authorization"] === `Basic ${Buffer.from(this.#login).toString("base64")}`;
  }
}
