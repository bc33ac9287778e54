import { messageOf } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import { type ErrorKind, GatewayError, isAboutRequest } from "../gateway/errors.ts";
import { PassedFailure } from "../gateway/relay/forward.ts";
import { CannotCarry, type Json } from "../gateway/route.ts";

interface Details {
  code?: string;
  /** The field at fault. */
  param?: string;
  retryAfterMs?: number;
  /** Anthropic's name for the case, on which its SDK acts. */
  errorCode?: string;
  /** The provider's own `error`, where it is in the client's format. */
  passed?: Json;
}

export interface Reporting {
  /** Takes every provider's key out of a text. */
  mask(text: string): string;
  log(line: string): void;
}

const OPENAI_TYPES: Record<number, string> = {
  401: "authentication_error",
  403: "permission_error",
  429: "rate_limit_error",
};
const ANTHROPIC_TYPES: Record<number, string> = {
  ...OPENAI_TYPES,
  404: "not_found_error",
  413: "request_too_large",
  504: "timeout_error",
};
const ABOUT_MONEY = ["budget_exceeded", "insufficient_quota"];

/** An error as a client is to see it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details: Details = {},
  ) {
    super(message);
  }

  get headers(): Record<string, string> {
    const { retryAfterMs } = this.details;
    if (this.#isAboutMoney) return { "x-should-retry": "false" };
    if (retryAfterMs === undefined) return {};
    return { "retry-after": String(Math.ceil(retryAfterMs / 1000)), "retry-after-ms": String(Math.ceil(retryAfterMs)) };
  }

  forOpenAi() {
    const { code = null, param = null, passed } = this.details;
    const usual = OPENAI_TYPES[this.status] ?? (this.status < 500 ? "invalid_request_error" : "server_error");
    return {
      error: {
        message: this.message,
        type: this.#isAboutMoney ? code : usual,
        param,
        ...passed,
        code: passed?.code ?? code,
      },
    };
  }

  forAnthropic() {
    const usual = ANTHROPIC_TYPES[this.status] ?? (this.status < 500 ? "invalid_request_error" : "api_error");
    const { errorCode, passed } = this.details;
    const details = errorCode ? { error_code: errorCode } : undefined;
    return {
      type: "error",
      error: { type: this.#isAboutMoney ? "billing_error" : usual, message: this.message, details, ...passed },
    };
  }

  get #isAboutMoney(): boolean {
    return ABOUT_MONEY.includes(this.details.code ?? "");
  }
}

const BY_KIND: Record<ErrorKind, [status: number, code?: string]> = {
  config: [500],
  authentication: [401, "upstream_authentication"],
  not_found: [404, "model_not_found"],
  bad_request: [400],
  context_window: [400, "context_length_exceeded"],
  content_policy: [400, "content_policy_violation"],
  out_of_money: [429, "insufficient_quota"],
  budget: [429, "budget_exceeded"],
  rate_limit: [429, "rate_limit_exceeded"],
  timeout: [504],
  connection: [502],
  server: [502],
};

/** What only the operator can mend goes to the log, and not to the client. */
export function toRefusal(error: unknown, { mask, log }: Reporting): Refusal {
  if (error instanceof Refusal) return error;
  if (!(error instanceof GatewayError)) {
    log(error instanceof Error && error.stack ? error.stack : messageOf(error));
    return new Refusal(500, "The proxy failed. Its log says why.");
  }
  const [status, code] = BY_KIND[error.kind];
  if (status >= 500 || status === 401) log(error.message);
  const isPrivate = error.kind === "config" || error.kind === "authentication";
  const message = isPrivate
    ? `${error.model}: the proxy's own credentials or config for it do not work. Its log says why.`
    : error.message;
  const passed = isPrivate ? undefined : passedError(error, mask);
  const cannotCarry = error instanceof CannotCarry ? error.names : [];
  const errorCode = cannotCarry.includes("thread") ? "thread_unsupported_request" : undefined;
  const details = { code, retryAfterMs: error.retryAfterMs, passed, errorCode, param: cannotCarry[0] };
  return new Refusal((passed && error.status) || status, mask(message), details);
}

/** What a provider of the client's own format says of the request, or inside its stream, arrives as it came. */
function passedError(error: GatewayError, mask: Reporting["mask"]): Json | undefined {
  if (!(error.cause instanceof PassedFailure) || (error.status && !isAboutRequest(error))) return undefined;
  try {
    const inner = JSON.parse(mask(error.cause.body)).error;
    return isRecord(inner) ? inner : undefined;
  } catch {
    return undefined;
  }
}

export function unauthorized(message: string): Refusal {
  return new Refusal(401, message, { code: "invalid_api_key" });
}

export class ClientLeft extends Error {}
