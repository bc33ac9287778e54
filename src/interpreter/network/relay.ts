// The two things that an HTTP proxy does, each directly or through the user's own proxy.
import { once } from "node:events";
import { type ClientRequest, type IncomingMessage, type RequestOptions, request, type ServerResponse } from "node:http";
import { request as requestSecurely } from "node:https";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { pipeline } from "node:stream/promises";

export async function forward(asked: IncomingMessage, answer: ServerResponse, url: URL, proxy?: URL): Promise<void> {
  const { "proxy-authorization": _, ...given } = asked.headers;
  const options = { method: asked.method, headers: { ...given, host: url.host }, agent: false };
  const sent = proxy ? through(proxy, { ...options, path: url.href }) : request(url, options);
  const [reply] = await once(sent.end(), "response");
  await pipeline(reply, answer.writeHead(reply.statusCode, reply.headers));
}

export async function tunnel(client: Duplex, url: URL, proxy?: URL): Promise<void> {
  const server = await reach(url.hostname, Number(url.port || 443), proxy);
  client.write("HTTP/1.1 200 OK\r\n\r\n");
  await pipeline(client, server, client);
}

async function reach(host: string, port: number, proxy?: URL): Promise<Duplex> {
  if (!proxy) {
    const server = connect({ host: host.replace(/^\[|\]$/g, ""), port });
    return once(server, "connect").then(() => server);
  }
  const path = `${host}:${port}`;
  const [reply, server] = await once(
    through(proxy, { method: "CONNECT", path, headers: { host: path } }).end(),
    "connect",
  );
  if (reply.statusCode === 200) return server;
  server.destroy();
  throw new Error(`The proxy answered ${reply.statusCode}.`);
}

function through({ origin, protocol, username, password }: URL, options: RequestOptions): ClientRequest {
  const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64");
  const headers = { ...options.headers, ...(username && { "proxy-authorization": `Basic ${login}` }) };
  return (protocol === "https:" ? requestSecurely : request)(origin, { ...options, headers, agent: false });
}
