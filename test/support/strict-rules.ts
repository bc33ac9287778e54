// What the real APIs refuse. Each function gives the reason for a 400, or nothing.

const NEVER = [
  "oneOf",
  "allOf",
  "not",
  "if",
  "patternProperties",
  "propertyNames",
  "prefixItems",
  "uniqueItems",
  "$ref",
];
const LIMITS = ["minimum", "maximum", "minLength", "maxLength", "maxItems"];
const LARGEST_REPLIES = [
  [/claude-3-haiku/, 4096],
  [/claude-3-5/, 8192],
  [/claude-opus-4-[01]/, 32_000],
  [/claude-(haiku|sonnet|opus)-4-5/, 64_000],
];

export function openAiProblem(body) {
  if (!body.model || !body.messages?.length) return "model and messages are required";
  if (/^(gpt-[56]|o\d)/.test(body.model)) {
    const refused = ["max_tokens", "temperature", "top_p", "n"].find((name) => name in body);
    if (refused) return `Unsupported parameter: '${refused}'`;
  }
  if (/^gpt-[34]/.test(body.model) && body.reasoning_effort) return "Unrecognized request argument: reasoning_effort";
  if (body.stream_options && !body.stream) return "stream_options needs stream";
  if (JSON.stringify(body.messages).includes('"cache_control"')) return "Unknown parameter: 'cache_control'";
  const format = body.response_format?.json_schema;
  if (format && !/^[\w-]{1,64}$/.test(format.name)) return "Invalid 'response_format.json_schema.name'";
  if (format?.strict && (format.schema.type !== "object" || format.schema.anyOf)) return "The root must be an object";
  return turnProblem(body.messages) ?? (format?.strict ? schemaProblem(format.schema, NEVER) : undefined);
}

export function anthropicProblem(body) {
  if (!body.model || !body.max_tokens) return "model and max_tokens are required";
  const refused = ["temperature", "top_p", "top_k", "response_format"].find((name) => name in body);
  if (refused) return `${refused}: Extra inputs are not permitted`;
  const largest = LARGEST_REPLIES.find(([pattern]) => pattern.test(body.model))?.[1] ?? 128_000;
  if (body.max_tokens > largest)
    return `max_tokens: ${body.max_tokens} > ${largest}, which is the maximum allowed number of output tokens`;
  if (body.output_config?.effort && /claude-(3|haiku-4|sonnet-4-[05]|opus-4-[01])/.test(body.model))
    return "This model does not support the effort parameter.";
  if (body.thinking?.type === "enabled" && /claude-(opus-4-[78]|[a-z]+-5)/.test(body.model))
    return '"thinking.type.enabled" is not supported for this model';
  if (body.thinking?.budget_tokens >= body.max_tokens) return "max_tokens must be greater than thinking.budget_tokens";
  if (body.messages.some(({ role }) => role === "system")) return 'Unexpected role "system"';
  const blocks = [body.system ?? [], ...body.messages.map(({ content }) => content)].flat();
  if (blocks.some((block) => block.type !== "image" && !(block.text ?? block).trim?.()))
    return "text content blocks must be non-empty";
  if (blocks.filter((block) => block.cache_control).length > 4) return "A maximum of 4 blocks with cache_control";
  const schema = body.output_config?.format?.schema;
  if (schema && JSON.stringify(schema).split('"anyOf"').length > 17) return "Too many union types in the schema";
  return turnProblem(body.messages) ?? (schema && schemaProblem(schema, [...NEVER, ...LIMITS]));
}

/** The strictest of the chat templates: user first, then in turn, and user last. */
function turnProblem(messages) {
  const roles = messages.map(({ role }) => role).join(" ");
  if (!/^(system )?user( assistant user)*$/.test(roles)) return `Roles must alternate, but were: ${roles}`;
  return /\\ud[89a-f]/.test(JSON.stringify(messages).replaceAll("\\\\", "")) ? "lone surrogate in string" : undefined;
}

function schemaProblem(schema, refused, depth = 0) {
  const keyword = refused.find((name) => name in schema);
  if (keyword) return `Invalid schema: '${keyword}' is not permitted`;
  if (depth > 10) return "Invalid schema: nested too deeply";
  if (schema.anyOf ? schema.type : !schema.type) return "Invalid schema: needs either type or anyOf";
  if (schema.type === "array" && !schema.items) return "Invalid schema: array schema missing items";
  if (schema.type === "object") {
    if (schema.additionalProperties !== false) return "Invalid schema: additionalProperties must be false";
    const missing = Object.keys(schema.properties).find((name) => !schema.required?.includes(name));
    if (missing) return `Invalid schema: 'required' is missing '${missing}'`;
  }
  const children = [...Object.values(schema.properties ?? {}), ...(schema.anyOf ?? []), schema.items ?? []].flat();
  return children.map((child) => schemaProblem(child, refused, depth + (schema.anyOf ? 0 : 1))).find(Boolean);
}
