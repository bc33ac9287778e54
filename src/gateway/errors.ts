export type ErrorKind =
  | "authentication"
  | "not_found"
  | "bad_request"
  | "context_window"
  | "content_policy"
  | "out_of_money"
  | "rate_limit"
  | "timeout"
  | "connection"
  | "server";

const REMEDIES: Record<ErrorKind, string> = {
  authentication: "Check the API key.",
  not_found: "Check the model's name, and the server's address.",
  bad_request: "Check that this model supports the request.",
  context_window: "Send less, or use a model with a larger context.",
  content_policy: "Reword the request, or use another model.",
  out_of_money: "Add credit or raise the spending limit with the provider.",
  rate_limit: "Try again later.",
  timeout: "Try again later.",
  connection: "Check the network and the server's address.",
  server: "Try again later.",
};

const TRANSIENT = new Set<ErrorKind>(["rate_limit", "timeout", "connection", "server"]);

interface Details {
  status?: number;
  retryAfterMs?: number;
  cause?: unknown;
}

/** A failed model call. The message gives the model, the provider's own words, and the remedy. */
export class GatewayError extends Error {
  override name = "GatewayError";
  readonly kind: ErrorKind;
  readonly status?: number;
  readonly retryAfterMs?: number;

  constructor(kind: ErrorKind, model: string, problem: string, { status, retryAfterMs, cause }: Details = {}) {
    super(`${model}: ${problem.replace(/\s+/g, " ").replace(/[. ]+$/, "")}. ${REMEDIES[kind]}`, { cause });
    this.kind = kind;
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }

  /** Whether the same request may succeed later. */
  get transient(): boolean {
    return TRANSIENT.has(this.kind);
  }
}
