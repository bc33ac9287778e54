import { fieldsOf } from "../../common/is-record.ts";
import { estimateBody } from "../../gateway/estimate.ts";
import { listOf } from "../../gateway/relay/dialect.ts";
import type { Format, Json, RelayRequest, Translation } from "../../gateway/route.ts";
import { refuseFields, type Sent } from "../body.ts";
import type { Exchange } from "../context.ts";
import { ROUTING } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";

const ANTHROPIC_HEADERS = ["anthropic-version", "anthropic-beta"];
/** The only headers of a client's that go upstream. They say how the body is to be read. */
const HEADERS: Record<Format, string[]> = {
  messages: ANTHROPIC_HEADERS,
  count_tokens: ANTHROPIC_HEADERS,
  responses: ["openai-beta", "x-openai-internal-codex-responses-lite"],
  chat: [],
  embeddings: [],
};
/** Anthropic wants a version. A client that names none was written for this one. */
const FIRST_VERSION = { "anthropic-version": "2023-06-01" };
/** With these OpenRouter, Azure or LiteLLM would call a model that the key was not checked for. */
const OTHER_MODEL =
  /^(models|preset|deployment_id|engine|(context_window|content_policy|default)_fallbacks|context_window_fallback_dict)$/;
const FOR_THE_PROXY = Object.keys(ROUTING).filter((name) => !/^(model|user|metadata)$/.test(name));

interface Means {
  translate(): Translation | Promise<Translation>;
  /** Changes the body for a deployment of its own format. */
  adapt?(body: Json, deployment: string): Json | undefined;
}

export function relayRequest(
  exchange: Exchange,
  format: Format,
  { body: sent, encode }: Sent,
  { translate, adapt }: Means,
): RelayRequest {
  refuseOtherModels(sent);
  refuseFields(sent, /^mock_(response|tool_calls|timeout)$/, "a mock reply");
  const body = forProvider(sent, format);
  const given = HEADERS[format].flatMap((name) => {
    const value = exchange.env.incoming.headers[name];
    return value ? [[name, String(value)]] : [];
  });
  let translation: Promise<Translation> | undefined;
  async function translated(): Promise<Translation> {
    const { lost, ignored, ...rest } = await translate();
    return sent.drop_params ? { ...rest, lost: [], ignored: [...lost, ...ignored] } : { ...rest, lost, ignored };
  }
  return {
    format,
    body,
    headers: { ...(HEADERS[format] === ANTHROPIC_HEADERS && FIRST_VERSION), ...Object.fromEntries(given) },
    tokens: estimateBody(format === "embeddings" ? body.input : body),
    encode,
    bodyFor: (deployment) => (adapt ? adapt(body, deployment) : body),
    translate: () => (translation ??= translated()),
  };
}

function refuseOtherModels(body: Json): void {
  refuseFields(body, OTHER_MODEL, "another model upstream");
  refuseFields(fieldsOf(body.extra_body), /^(model|fallbacks)$/, "another model upstream");
  if (listOf(body.tools).some(({ type, model }) => model && String(type).startsWith("advisor")))
    throw new Refusal(400, "tools: a request cannot choose another model upstream, as an advisor does.", {
      param: "tools",
    });
}

/** Without what was said to the proxy. */
function forProvider(sent: Json, format: Format): Json {
  const body = { ...sent };
  for (const name of FOR_THE_PROXY) if (name in body) delete body[name];
  if (HEADERS[format] === ANTHROPIC_HEADERS) delete body.user;
  const { tags, ...metadata } = fieldsOf(body.metadata);
  if (tags !== undefined) body.metadata = Object.keys(metadata).length > 0 ? metadata : undefined;
  return body;
}
