const REMEDIES = {
  config: "",
  authentication: "Check the API key.",
  not_found: "Check the model's name, and the server's address.",
  bad_request: "Check that this model supports the request.",
  context_window: "Send less, or use a model with a larger context.",
  content_policy: "Reword the request, or use another model.",
  out_of_money: "Add credit or raise the spending limit with the provider.",
  budget: "Raise the budget, or wait for its next period.",
  rate_limit: "Try again later.",
  timeout: "Try again later.",
  connection: "Check the network and the server's address.",
  server: "Try again later.",
};

export type ErrorKind = keyof typeof REMEDIES;

const TRANSIENT = new Set<ErrorKind>(["rate_limit", "timeout", "connection", "server"]);
const ABOUT_THE_REQUEST = new Set<ErrorKind>(["bad_request", "context_window", "content_policy"]);

interface Details {
  status?: number;
  retryAfterMs?: number;
  cause?: unknown;
  /** In place of the usual one for the kind. */
  remedy?: string;
}

/** A failed model call. The message gives the model, the provider's own words, and the remedy. */
export class GatewayError extends Error {
  override name = "GatewayError";
  readonly kind: ErrorKind;
  readonly model: string;
  readonly remedy: string;
  /** The provider's HTTP status, if it gave one. */
  readonly status?: number;
  readonly retryAfterMs?: number;

  constructor(kind: ErrorKind, model: string, problem: string, details: Details = {}) {
    const { status, retryAfterMs, cause, remedy = REMEDIES[kind] } = details;
    super(`${model}: ${problem.replace(/\s+/g, " ").replace(/[. ]+$/, "")}. ${remedy}`.trim(), { cause });
    this.kind = kind;
    this.model = model;
    this.remedy = remedy;
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }

  /** Whether the same request may succeed later. */
  get transient(): boolean {
    return TRANSIENT.has(this.kind);
  }
}

/** Whether the fault lies with the request, so that another deployment of the same model would refuse it too. */
export function isAboutRequest(error: GatewayError): boolean {
  return ABOUT_THE_REQUEST.has(error.kind);
}
