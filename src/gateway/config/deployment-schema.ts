import * as z from "zod";
import type { TokenSource } from "../token.ts";
import { DURATION, DURATION_HINT } from "./duration.ts";

export const text = z.string();
export const count = z.int().nonnegative();
export const amount = z.number().nonnegative();
export const duration = z.string().regex(DURATION, DURATION_HINT);
export const section = <Shape extends z.ZodRawShape>(shape: Shape) => z.object(shape).partial();

const ERRORS = [
  "BadRequestError",
  "AuthenticationError",
  "NotFoundError",
  "TimeoutError",
  "RateLimitError",
  "ContentPolicyViolationError",
  "InternalServerError",
  "BadGatewayError",
  "ServiceUnavailableError",
  "Default",
];
const policy = (suffix: string) => section(Object.fromEntries(ERRORS.map((name) => [name + suffix, count])));
export const RetryPolicy = policy("Retries");

export const COOLDOWN = { allowed_fails: count, allowed_fails_policy: policy("AllowedFails"), cooldown_time: amount };

export const CHAT_PARAMS = {
  max_tokens: z.int().positive(),
  temperature: amount,
  top_p: amount,
  top_k: count,
  stop: z.union([text, z.array(text)]),
  seed: z.int(),
  presence_penalty: z.number(),
  frequency_penalty: z.number(),
  logit_bias: z.record(text, z.number()),
  reasoning_effort: text,
  parallel_tool_calls: z.boolean(),
  user: text,
};

const PRICES = {
  input_cost_per_token: amount,
  output_cost_per_token: amount,
  cache_read_input_token_cost: amount,
  cache_creation_input_token_cost: amount,
  output_cost_per_reasoning_token: amount,
};

const CREDENTIALS = {
  api_key: text,
  organization: text,
  oauth2: section({ token_url: text, client_id: text, client_secret: text, scope: text, audience: text }),
  token_source: z.custom<TokenSource>((value) => typeof value === "function", "expected a function, given in code"),
  azure_ad_token: text,
  tenant_id: text,
  client_id: text,
  client_secret: text,
  azure_scope: text,
  aws_region_name: text,
  aws_access_key_id: text,
  aws_secret_access_key: text,
  aws_session_token: text,
  aws_profile_name: text,
  aws_role_name: text,
  aws_session_name: text,
  aws_external_id: text,
  aws_web_identity_token: text,
  aws_sts_endpoint: text,
  aws_bedrock_runtime_endpoint: text,
  vertex_project: text,
  vertex_location: text,
  vertex_credentials: z.union([text, z.record(text, z.unknown()).transform((json) => JSON.stringify(json))]),
};

const LIMITS = { rpm: count, tpm: count, max_parallel_requests: z.int().positive() };

/** To ignore one of these would call the provider, and pay, where the user meant not to. */
const mock = z.never("mock replies are not supported, and the provider would be called and paid. Take this out");

const Params = section({
  model: text,
  custom_llm_provider: text,
  api_base: text,
  base_url: text,
  api_version: text,
  extra_headers: z.record(text, text),
  extra_body: z.record(text, z.unknown()),
  num_ctx: z.int().positive(),
  keep_alive: text,
  dimensions: z.int().positive(),
  max_completion_tokens: z.int().positive(),
  drop_params: z.boolean(),
  additional_drop_params: z.array(text),
  weight: amount,
  order: z.int(),
  timeout: amount,
  stream_timeout: amount,
  num_retries: count,
  max_retries: count,
  cooldown_time: amount,
  silent_model: text,
  max_budget: amount,
  budget_duration: duration,
  mock_response: mock,
  mock_tool_calls: mock,
  mock_timeout: mock,
  ...LIMITS,
  ...CREDENTIALS,
  ...CHAT_PARAMS,
  ...PRICES,
});

const Info = section({
  id: text,
  base_model: text,
  supports_vision: z.boolean(),
  mode: text,
  description: text,
  access_groups: z.array(text),
  max_tokens: count,
  max_input_tokens: count,
  max_output_tokens: count,
  ...COOLDOWN,
  ...PRICES,
});

export const DeploymentEntry = section({ ...LIMITS, model_info: Info }).extend({
  model_name: text.min(1),
  litellm_params: Params,
});

export type DeploymentParams = z.infer<typeof Params>;
export type DeploymentInfo = z.infer<typeof Info>;
