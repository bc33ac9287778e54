import { certificateAdvice } from "../../common/certificate-advice.ts";
import { type ErrorKind, GatewayError } from "../errors.ts";
import { HttpFailure } from "./http.ts";
import { ProxyFailure } from "./proxy.ts";

/** What the SDKs' own errors hold. They throw these for faults inside a stream. */
interface SdkError extends Error {
  status?: number;
  error?: unknown;
  $fault?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string> };
}

interface Evidence {
  status?: number;
  /** Absent when no server answered. */
  body?: string;
  headers?: Headers;
  message: string;
  isFromProxy?: boolean;
}

const OUT_OF_MONEY =
  /insufficient_quota|credit_balance_exhausted|(spend|usage)_limit_(exceeded|reached)|billing_error|credit balance is too low|budget_exceeded|"quotaId":\s*"[^"]*PerDay/;
/** Each server has its own words for an overflow. */
const TOO_LONG = new RegExp(
  [
    /context.(length|window).exceeded|exceed_context_size|request_too_large|context overflow/,
    /(prompt|input|request|conversation|messages?)( is| are| was)? too long|reduce the length of the (messages|prompt|input)/,
    /maximum (context|prompt|model|sequence|allowed input) length|context (length|size|window) (is|of) (only )?\d/,
    /(exceed(s|ed)?|(greater|longer|larger) than)( [\w']+){0,4} (context|max_model_len|token limit)/,
    /(input|prompt) (token count|tokens|length).{0,40}exceed|prompt exceeds|context window exceeds/,
    /range of input length|too many (input )?tokens|token limit exceeded|current length is \d+ while limit/,
    /`inputs`.{0,40}must (be <=|have less than)/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "i",
);
const PROXY_ADVICE = "Check the proxy's address, user and password, or list the host in NO_PROXY.";
const POLICY = /content_filter|content_policy|invalid_prompt|bio_policy|ResponsibleAIPolicyViolation|flagged/;
const BAD_KEY = /API_KEY_INVALID|authentication_error|invalid_api_key|CredentialsProviderError|InvalidIdentityToken/;
/** These come as 404 or 409, but the deployment is sound, and the same request would fail again. */
const LOST_STATE =
  /thread_(not_found|already_continued|continue_in_flight)|previous_response_not_found|\bwith id '[^']*' not found/;
/** A provider's own 403 or 404 for something that the request names. A web server's "File not found" is no JSON. */
const NAMED_THING = /^\s*[[{].*"message":\s*"(?:(?!model)[^"])*\b(file|container|vector.store|skill)(_id)?s?\b/is;
const LONGEST_MESSAGE = 600;

/** Turns whatever an SDK threw into a GatewayError, with the key that was sent taken out of its words. */
export function classify(model: string, thrown: unknown, key?: string, keyAdvice?: string): GatewayError {
  if (thrown instanceof GatewayError) return thrown;
  const evidence = evidenceIn(thrown instanceof Error ? thrown : new Error(String(thrown)));
  const message = key && key.length >= 8 ? evidence.message.replaceAll(key, "[key]") : evidence.message;
  const kind = kindOf(evidence);
  const remedies: Partial<Record<ErrorKind, string>> = {
    authentication: keyAdvice,
    connection: certificateAdvice(message),
    config: PROXY_ADVICE,
  };
  const details = { status: evidence.status, retryAfterMs: waitHint(evidence), cause: thrown, remedy: remedies[kind] };
  return new GatewayError(kind, model, message.slice(0, LONGEST_MESSAGE), details);
}

function evidenceIn(error: SdkError): Evidence {
  let root: SdkError = error;
  while (root.cause instanceof Error) root = root.cause;
  if (root instanceof ProxyFailure) return { message: root.message, isFromProxy: true };
  if (root instanceof HttpFailure) return fromBody(root.body, root.status, root.headers);
  if (error.error !== undefined && !error.$metadata) return fromBody(JSON.stringify(error.error), error.status);
  const status = error.status ?? error.$metadata?.httpStatusCode;
  const message = root === error ? error.message : `${error.message} (${root.message || root.name})`;
  if (!status && !error.$fault && !BAD_KEY.test(error.name)) return { message };
  const body = `${error.name} ${error.message}`;
  return { status: status === 200 ? undefined : status, body, message, headers: new Headers(error.$response?.headers) };
}

function fromBody(body: string, status?: number, headers?: Headers): Evidence {
  try {
    const [json] = [JSON.parse(body)].flat();
    const inner = json.error ?? json;
    const words = typeof inner === "string" ? inner : (inner.message ?? inner.detail);
    const code = status ?? (inner.code >= 400 && inner.code < 600 ? Number(inner.code) : undefined);
    // OpenRouter says only "Provider returned error", and keeps the provider's own words apart.
    const raw = inner.metadata?.raw;
    const behind = raw ? `: ${fromBody(typeof raw === "string" ? raw : JSON.stringify(raw)).message}` : "";
    const message = `${code ?? ""} ${typeof words === "string" ? words : body}${behind}`.trim();
    return { status: code, body, headers, message };
  } catch {
    return { status, body, headers, message: `${status ?? ""} ${body.replace(/<[^<>]*>/g, " ")}`.trim() };
  }
}

/** By status and code first. The wording counts only where the status leaves it open. */
function kindOf({ status, body, isFromProxy }: Evidence): ErrorKind {
  if (isFromProxy || status === 407) return "config";
  if (body === undefined) return "connection";
  if ((status === 403 || status === 404) && NAMED_THING.test(body)) return "bad_request";
  if (status === 402 || OUT_OF_MONEY.test(body)) return "out_of_money";
  if (status === 403 && POLICY.test(body)) return "content_policy";
  if (status === 401 || status === 403 || BAD_KEY.test(body)) return "authentication";
  if (LOST_STATE.test(body)) return "bad_request";
  if (status === 404 || (status && status < 400) || body.includes("model_not_found")) return "not_found";
  if (status === 408) return "timeout";
  if (status === 429 || (!status && /rate_limit|Throttling/.test(body))) return "rate_limit";
  // Some servers for open models give an overflow as a 500.
  if (status === 500 && TOO_LONG.test(body)) return "context_window";
  if (status && (status === 409 || status === 424 || status >= 500)) return "server";
  if (status === 413 || TOO_LONG.test(body)) return "context_window";
  if (POLICY.test(body)) return "content_policy";
  return status || /invalid_request_error|ValidationException/.test(body) ? "bad_request" : "server";
}

function waitHint({ headers, body = "" }: Evidence): number | undefined {
  const after = headers?.get("retry-after") || "none";
  const hints = [
    Number.parseFloat(headers?.get("retry-after-ms") ?? ""),
    Number(after) * 1000,
    Date.parse(after) - Date.now(),
    // Gemini and OpenRouter put theirs in the body.
    Number(body.match(/"retryDelay":\s*"([\d.]+)s"/)?.[1]) * 1000,
    Number(body.match(/"X-RateLimit-Reset":\s*"?(\d{13})/i)?.[1]) - Date.now(),
  ];
  const hint = hints.find(Number.isFinite);
  return hint === undefined ? undefined : Math.max(0, hint);
}
