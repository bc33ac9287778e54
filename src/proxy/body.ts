import { isAscii } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type * as z from "zod";
import { messageOf } from "../common/errors.ts";
import { fieldsOf, isRecord } from "../common/is-record.ts";
import type { Json } from "../gateway/route.ts";
import { check } from "./check.ts";
import type { Exchange } from "./context.ts";
import { nameIn, shapeOf } from "./json-shape.ts";
import { Refusal } from "./refusal.ts";

const DEFAULT_BODY_MB = 32;
const [OPEN, COMMA, CLOSE] = [Buffer.from("{"), Buffer.from(","), Buffer.from("}")];
/** LiteLLM lets a request set these. Here that is refused aloud, so that nobody believes it worked. */
const UPSTREAM_FIELD =
  /^(api_base|base_url|api_key|api_version|custom_llm_provider|extra_headers|headers|user_config|model_list|litellm_params|litellm_credential_name|oauth2|(aws|azure|vertex)_\w+)$/;

/** A body as it came. */
export interface Sent {
  body: Json;
  /** Writes a changed body. Fields that were left alone keep their very text, so that long numbers stay exact. */
  encode(changed: Json): Uint8Array;
}

export async function readJson<T>(exchange: Exchange, schema: z.ZodType<T>): Promise<T> {
  return check(schema, (await readSent(exchange)).body);
}

export async function readSent(exchange: Exchange): Promise<Sent> {
  const { max_request_size_mb = DEFAULT_BODY_MB } = exchange.get("services").config.general;
  const bytes = await readBytes(exchange.env.incoming, max_request_size_mb);
  // ASCII, which most bodies are, is read much faster as Latin-1, and can be sent on from the very bytes.
  const isPlain = isAscii(bytes);
  const text = isPlain ? bytes.toString("latin1") : bytes.toString().replace(/^\ufeff/, "");
  const { problem, members } = shapeOf(text);
  if (problem) throw new Refusal(400, `The body ${problem}.`);
  const body = parse(text || "{}");
  refuseFields(body, UPSTREAM_FIELD, "the upstream address or credentials");

  const bytesAt = (start: number, end: number) =>
    isPlain ? bytes.subarray(start, end) : Buffer.from(text.slice(start, end));

  function encode(changed: Json): Uint8Array {
    const original = new Map(members.map((span) => [nameIn(text.slice(...span)), span]));
    const fields = Object.entries(changed).filter(([, value]) => value !== undefined);
    const pieces = fields.flatMap(([name, value], index) => {
      const kept = value === body[name] && original.get(name);
      const piece = kept ? bytesAt(...kept) : Buffer.from(`${JSON.stringify(name)}:${JSON.stringify(value)}`);
      return index > 0 ? [COMMA, piece] : [piece];
    });
    return Buffer.concat([OPEN, ...pieces, CLOSE]);
  }
  return { body, encode };
}

/** A LiteLLM proxy upstream would lift the fields of `extra_body` out. */
export function refuseFields(body: Json, pattern: RegExp, what: string): void {
  for (const fields of [body, fieldsOf(body.extra_body)]) {
    const param = Object.keys(fields).find((name) => pattern.test(name) && fields[name] !== null);
    if (param) throw new Refusal(400, `${param}: a request cannot choose ${what}.`, { param });
  }
}

export function readBytes(incoming: IncomingMessage, mostMegabytes: number): Promise<Buffer<ArrayBuffer>> {
  const most = mostMegabytes * 2 ** 20;
  return new Promise((resolve, reject) => {
    const refuse = () => reject(new Refusal(413, `The body is larger than ${mostMegabytes} MB.`));
    const length = Number(incoming.headers["content-length"]);
    if (length > most) return refuse();
    // A small body has usually come with its headers, and need not wait for the stream's events.
    if (length > 0 && incoming.readableLength === length) {
      resolve(incoming.read());
      return void incoming.resume();
    }
    const chunks: Buffer[] = [];
    let size = 0;
    incoming.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= most) chunks.push(chunk);
      else refuse();
    });
    incoming.on("end", () => resolve(Buffer.concat(chunks)));
    const cut = () => reject(new Refusal(400, "The body was cut off."));
    incoming.on("error", cut);
    if (incoming.destroyed) cut();
  });
}

function parse(text: string): Record<string, unknown> {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new Refusal(400, `The body is not valid JSON in UTF-8: ${messageOf(error)}.`);
  }
  if (!isRecord(body)) throw new Refusal(400, "The body must be a JSON object.");
  return body;
}
