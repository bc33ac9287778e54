import { request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import { errorCode, messageOf } from "../../common/errors.ts";
import { agentFor, nameOf, ProxyFailure, proxyFor, type WebProxy } from "./proxy.ts";

/** A refusal with its whole body, of which the SDKs drop some shapes. */
export class HttpFailure extends Error {
  constructor(
    /** Absent for an error inside a 200. */
    readonly status: number | undefined,
    readonly headers: Headers,
    readonly body: string,
  ) {
    super(`HTTP ${status ?? 200}`);
  }
}

const LONGEST_ERROR = 65_536;

/**
 * The fetch that the SDKs are given. Node's own follows redirects, which would take a key to another host, and gives
 * up on a model that is silent for five minutes. This one also throws for every refusal.
 */
export async function strictFetch(input: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const url = new URL(input instanceof Request ? input.url : input);
  const sent = Object.fromEntries(init.headers instanceof Headers ? init.headers : new Headers(init.headers));
  const options = { method: init.method, headers: sent, signal: init.signal ?? undefined };
  const { status, headers, body } = await strictRequest(url, options, init.body as string | undefined);
  if (typeof body === "string") return wholeResponse(body, { status, headers });
  return new Response(status === 204 ? null : toWebStream(body.resume()), { status, headers });
}

/** The same without the cost of a Response. JSON is read whole, and any other body is left to stream. */
export async function strictRequest(url: URL, options: RequestOptions, sent?: string | Uint8Array) {
  const request = url.protocol === "https:" ? (await import("node:https")).request : httpRequest;
  const proxy = proxyFor(url);
  const incoming = await (proxy ? sendThrough(proxy, request, url, options, sent) : send(request, url, options, sent));
  const { statusCode: status = 0 } = incoming;
  const headers = incoming.headers as Record<string, string>;
  const isOk = status >= 200 && status < 300;
  if (isOk && !headers["content-type"]?.includes("application/json")) return { status, headers, body: incoming };
  const body = await readAll(incoming, isOk ? Number.POSITIVE_INFINITY : LONGEST_ERROR);
  if (isOk && !holdsError(body)) return { status, headers, body };
  throw new HttpFailure(isOk ? undefined : status, new Headers(headers), body);
}

async function sendThrough(proxy: WebProxy, ...[request, url, options, body]: Parameters<typeof send>) {
  try {
    return await send(request, url, { ...options, agent: await agentFor(url, proxy) }, body);
  } catch (cause) {
    if (cause instanceof ProxyFailure) throw new ProxyFailure(`${nameOf(proxy)} ${cause.message}`);
    throw new Error(`${messageOf(cause)}, by way of ${nameOf(proxy)}`);
  }
}

function send(
  request: typeof httpRequest,
  url: URL,
  options: RequestOptions,
  body?: string | Uint8Array,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let isAnswered = false;
    // Node's own way to follow a signal watches the whole stream, which is slower.
    const { signal, ...rest } = options;
    signal?.throwIfAborted();
    const outgoing = request(url, rest, (incoming) => {
      isAnswered = true;
      resolve(incoming);
    });
    const stop = () => outgoing.destroy(new Error("the call was aborted"));
    signal?.addEventListener("abort", stop);
    outgoing.on("close", () => signal?.removeEventListener("abort", stop));
    // The proxy's refusal would otherwise pass for the provider's.
    outgoing.on("proxyConnect", ({ statusCode }: { statusCode: number }) => {
      const answer = `answered ${statusCode} for ${url.host}`;
      if (statusCode !== 200) reject(statusCode < 500 ? new ProxyFailure(answer) : new Error(answer));
    });
    outgoing.on("error", (error) => {
      // A server may close an idle connection just as it is used again.
      const wasStale = !isAnswered && outgoing.reusedSocket && errorCode(error) === "ECONNRESET";
      if (wasStale) resolve(send(request, url, { ...options, agent: options.agent ?? false }, body));
      else reject(error);
    });
    outgoing.end(body);
  });
}

/** There is no back-pressure, since the whole reply is kept anyway. */
function toWebStream(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let isCancelled = false;
  return new ReadableStream({
    start(controller) {
      incoming.on("data", (chunk) => isCancelled || controller.enqueue(chunk));
      incoming.on("end", () => isCancelled || controller.close());
      incoming.on("error", (cause) => controller.error(new Error("the connection was cut", { cause })));
    },
    cancel() {
      isCancelled = true;
      incoming.destroy();
    },
  });
}

/** A Response would put the text into a web stream only to take it out again, which is slow. */
function wholeResponse(text: string, init: ResponseInit): Response {
  return Object.defineProperties(new Response(null, init), {
    text: { value: async () => text },
    json: { value: async () => JSON.parse(text) },
    body: { get: () => new Response(text).body },
  });
}

function readAll(incoming: IncomingMessage, limit: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const finish = () => resolve(Buffer.concat(chunks).toString());
    incoming.on("error", reject).on("end", finish);
    incoming.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= limit) return;
      finish();
      incoming.destroy();
    });
  });
}

function holdsError(body: string): boolean {
  if (body.length > LONGEST_ERROR || !body.includes('"error"')) return false;
  try {
    const [json] = [JSON.parse(body)].flat();
    return Boolean(json.error) || json.object === "error";
  } catch {
    return false;
  }
}
