import { type ErrorKind, GatewayError } from "../errors.ts";

/** The fields that the errors of both SDKs share. */
interface SdkError extends Error {
  status?: number;
  headers?: Headers;
  error?: unknown;
}

const OUT_OF_MONEY =
  /insufficient_quota|credit_balance_exhausted|(spend|usage)_limit_(exceeded|reached)|billing_error|credit balance is too low/;
const TOO_LONG =
  /context_length_exceeded|prompt is too long|input is too long|maximum (context|prompt) length|reduce the length of the messages|input token count.*exceeds|(exceeds|greater than|longer than) the (available )?context|request_too_large/i;
const POLICY = /content_filter|content_policy|invalid_prompt|bio_policy|ResponsibleAIPolicyViolation/;

/** Turns whatever an SDK threw into a GatewayError: by status and code first, and by text only for a 400. */
export function classify(model: string, thrown: unknown): GatewayError {
  if (thrown instanceof GatewayError) return thrown;
  const error = thrown as SdkError;
  const details = { status: error.status, retryAfterMs: retryAfter(error.headers), cause: error };
  return new GatewayError(kindOf(error), model, describe(error), details);
}

function kindOf({ status, error: body, message }: SdkError): ErrorKind {
  const evidence = `${message} ${JSON.stringify(body)}`;
  if (status === 402 || OUT_OF_MONEY.test(evidence)) return "out_of_money";
  if (status === 401 || status === 403) return "authentication";
  if (status === 404 || evidence.includes("model_not_found")) return "not_found";
  if (status === 408) return "timeout";
  if (status === 429) return "rate_limit";
  if (status !== undefined && (status === 409 || status >= 500)) return "server";
  if (status === 413 || TOO_LONG.test(evidence)) return "context_window";
  if (POLICY.test(evidence)) return "content_policy";
  if (status !== undefined) return "bad_request";
  return body === undefined ? "connection" : "server";
}

function describe(error: SdkError): string {
  let cause: Error = error;
  while (cause.cause instanceof Error) cause = cause.cause;
  return cause === error ? error.message : `${error.message} (${cause.message})`;
}

function retryAfter(headers?: Headers): number | undefined {
  const milliseconds = Number.parseFloat(headers?.get("retry-after-ms") ?? "");
  if (milliseconds >= 0) return milliseconds;
  const hint = headers?.get("retry-after");
  if (!hint) return undefined;
  const wait = Number.isNaN(Number(hint)) ? Date.parse(hint) - Date.now() : Number(hint) * 1000;
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
