import type { IncomingMessage } from "node:http";
import type { z } from "zod";
import { messageOf } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import type { Exchange } from "./context.ts";
import { shapeProblem } from "./json-shape.ts";
import { Refusal } from "./refusal.ts";

const DEFAULT_BODY_MB = 32;
/** LiteLLM lets a request set these. Here that is refused aloud, so that nobody believes it worked. */
const UPSTREAM_FIELD =
  /^(api_base|base_url|api_key|api_version|custom_llm_provider|extra_headers|headers|user_config|model_list|litellm_params|oauth2|(aws|azure|vertex)_\w+)$/;

export async function readJson<T>(exchange: Exchange, schema: z.ZodType<T>): Promise<T> {
  const { max_request_size_mb = DEFAULT_BODY_MB } = exchange.var.services.config.general;
  const text = (await readBytes(exchange.env.incoming, max_request_size_mb)).toString().replace(/^\ufeff/, "");
  const problem = shapeProblem(text);
  if (problem) throw new Refusal(400, `The body ${problem}.`);
  const body = parse(text || "{}");
  const param = Object.keys(body).find((name) => UPSTREAM_FIELD.test(name) && body[name] !== null);
  if (param)
    throw new Refusal(400, `${param}: a request cannot choose the upstream address or credentials.`, { param });
  return check(schema, body);
}

export function check<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const { path, message } = deepest(error.issues);
  const param = path
    .map((step, index) => (typeof step === "number" ? `[${step}]` : `${index ? "." : ""}${String(step)}`))
    .join("");
  throw new Refusal(
    400,
    `${param}: ${message.replace(/^Invalid input: /, "").replace(/.*received undefined$/, "this is required")}.`,
    { param },
  );
}

/** Of the ways in which a union failed, the one that got furthest is the one that was meant. */
function deepest(issues: z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  const [issue] = issues;
  if (!issue) return { path: [], message: "Invalid input" };
  const options = issue.code === "invalid_union" ? issue.errors.map(deepest) : [];
  const [best] = options.sort((a, b) => b.path.length - a.path.length);
  return best ? { path: [...issue.path, ...best.path], message: best.message } : issue;
}

export function readBytes(incoming: IncomingMessage, mostMegabytes: number): Promise<Buffer<ArrayBuffer>> {
  const most = mostMegabytes * 2 ** 20;
  return new Promise((resolve, reject) => {
    const refuse = () => reject(new Refusal(413, `The body is larger than ${mostMegabytes} MB.`));
    if (Number(incoming.headers["content-length"]) > most) return refuse();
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
