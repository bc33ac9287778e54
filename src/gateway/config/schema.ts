import * as z from "zod";
import {
  amount,
  CHAT_PARAMS,
  COOLDOWN,
  count,
  DeploymentEntry,
  duration,
  RetryPolicy,
  section,
  text,
} from "./deployment-schema.ts";

const flag = z.boolean();
const names = z.array(text);
/** Accepted without a warning, since ignoring it changes no result. */
const unused = z.unknown();

export const FallbackTarget = z.union([text, section(CHAT_PARAMS).extend({ model: text })]);
const FALLBACKS_HINT = "expected a list such as [{fast: [big, other]}]";
const FallbackList = z.array(z.record(text, z.array(FallbackTarget), FALLBACKS_HINT), FALLBACKS_HINT);

/** LiteLLM reads these under both router_settings and litellm_settings. */
const RELIABILITY = {
  num_retries: count,
  fallbacks: FallbackList,
  context_window_fallbacks: FallbackList,
  content_policy_fallbacks: FallbackList,
  default_fallbacks: z.array(FallbackTarget),
  max_fallbacks: count,
  ...COOLDOWN,
};

const Router = section({
  ...RELIABILITY,
  routing_strategy: z.enum([
    "simple-shuffle",
    "least-busy",
    "usage-based-routing",
    "usage-based-routing-v2",
    "latency-based-routing",
    "cost-based-routing",
  ]),
  routing_strategy_args: section({ ttl: amount, lowest_latency_buffer: amount }),
  model_group_alias: z.record(text, z.union([text, z.object({ model: text, hidden: flag.optional() })])),
  retry_after: amount,
  retry_policy: RetryPolicy,
  model_group_retry_policy: z.record(text, RetryPolicy),
  disable_cooldowns: flag,
  enable_pre_call_checks: flag,
  timeout: amount,
  stream_timeout: amount,
  default_max_parallel_requests: z.int().positive(),
  provider_budget_config: z.record(text, section({ budget_limit: amount, time_period: duration })),
  redis_url: text,
  redis_host: text,
  redis_port: count,
  redis_password: text,
  redis_db: count,
  set_verbose: unused,
});

const Settings = section({
  ...RELIABILITY,
  drop_params: flag,
  request_timeout: amount,
  max_budget: amount,
  budget_duration: duration,
  cache: flag,
  cache_params: section({
    type: text,
    ttl: amount,
    namespace: text,
    url: text,
    host: text,
    port: count,
    password: text,
    ssl: flag,
    supported_call_types: names,
  }),
  callbacks: names,
  success_callback: names,
  failure_callback: names,
  enable_azure_ad_token_refresh: flag,
  require_auth_for_metrics_endpoint: flag,
  set_verbose: unused,
  debug: unused,
  detailed_debug: unused,
  json_logs: unused,
  telemetry: unused,
  turn_off_message_logging: flag,
});

const General = section({
  master_key: text,
  database_url: text,
  database_connection_pool_limit: z.int().positive(),
  max_request_size_mb: z.number().positive(),
  enable_jwt_auth: flag,
  litellm_jwtauth: section({
    issuer: text,
    audience: text,
    public_key_url: text,
    team_id_jwt_field: text,
    user_id_jwt_field: text,
    admin_jwt_scope: text,
  }),
  debug: unused,
});

const GuardrailEntry = z.object({
  guardrail_name: text,
  litellm_params: section({
    guardrail: text,
    mode: unused,
    default_on: flag,
    api_base: text,
    api_key: text,
    timeout: z.number().positive(),
    unreachable_fallback: z.enum(["fail_open", "fail_closed"]),
    sampling_rate: amount.max(1),
    batch_size: z.int().positive(),
  }),
});

export const Variables = z.record(text, text);

export const ConfigFile = section({
  model_list: z.array(DeploymentEntry),
  router_settings: Router,
  litellm_settings: Settings,
  general_settings: General,
  guardrails: z.array(GuardrailEntry),
  environment_variables: unused,
  include: unused,
  // Jarvis reads these itself.
  jarvis: unused,
  mcpServers: unused,
});

/** A config in LiteLLM's form, given in code. */
export type ConfigInput = z.input<typeof ConfigFile>;
export type RouterSettings = z.infer<typeof Router>;
export type LibrarySettings = z.infer<typeof Settings>;
export type GeneralSettings = z.infer<typeof General>;
export type GuardrailConfig = z.infer<typeof GuardrailEntry>;
