import type { ErrorKind, GatewayError } from "../errors.ts";

const NAMES: Partial<Record<ErrorKind, string[]>> = {
  authentication: ["AuthenticationError"],
  not_found: ["NotFoundError"],
  bad_request: ["BadRequestError"],
  context_window: ["BadRequestError"],
  content_policy: ["ContentPolicyViolationError", "BadRequestError"],
  rate_limit: ["RateLimitError"],
  timeout: ["TimeoutError"],
  connection: ["InternalServerError"],
  server: ["InternalServerError"],
};
const BY_STATUS: Record<number, string> = { 502: "BadGatewayError", 503: "ServiceUnavailableError" };

/** What a policy in LiteLLM's terms says of an error. None applies to a lack of money or to a broken config. */
export function policyFor(
  error: GatewayError,
  policy: Record<string, number | undefined> | undefined,
  suffix: "Retries" | "AllowedFails",
): number | undefined {
  const names = NAMES[error.kind];
  if (!names || !policy) return undefined;
  const candidates = [BY_STATUS[error.status ?? 0], ...names, "Default"];
  return candidates.map((name) => policy[`${name}${suffix}`]).find((value) => value !== undefined);
}
