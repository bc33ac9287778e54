import { messageOf } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import { coder, extendLibrary, jarvis } from "../flows/bosses.ts";
import { ReplyFormat } from "../flows/reply/reply-format.ts";
import { GatewayError } from "../gateway/errors.ts";
import { estimateTokens, sum } from "../gateway/estimate.ts";
import type { CallOptions, ChatRequest, Reply } from "../gateway/model.ts";
import { costOf, priceWarning } from "../gateway/prices.ts";
import type { Deployment } from "../gateway/router/deployment.ts";
import type { Models } from "../run/models.ts";
import type { Settings } from "../run/settings.ts";
import type { Finding } from "./finding.ts";

/** Enough for a short reply after a little reasoning. */
const OUTPUT_TOKENS = 2000;
const TIMEOUT_SECONDS = 120;
const STAGES = ["reached", "key taken", "schema taken", "stream whole"];

/** One call to one deployment. An embedding model gets no schema. */
interface Trial {
  deployment: Deployment;
  format?: ReplyFormat;
}

/** Calls each deployment that a run could reach, fallbacks too, once and with no retry. */
export async function* tryModels(models: Models, settings: Settings): AsyncGenerator<Finding> {
  const trials = await trialsFor(models, settings);
  const callable = trials.filter(({ deployment }) => !deployment.problem);
  const cost = sum(await Promise.all(callable.map((trial) => mostCostOf(trial, settings))));
  const calls = `${callable.length} small call${callable.length === 1 ? "" : "s"}`;
  yield { topic: "live", verdict: "note", detail: `making ${calls}, which will cost at most about ${dollars(cost)}` };
  for (const trial of trials) {
    const { model, group, api_base } = trial.deployment.attempt;
    const name = `${model}${group === model ? "" : ` in the group ${group}`}${api_base ? ` at ${api_base}` : ""}`;
    yield { topic: "live", verdict: "note", detail: name };
    for (const [verdict, detail] of await attempt(trial, settings))
      yield { topic: "live", verdict, detail: `  ${detail}` };
  }
}

async function trialsFor(models: Models, { config }: Settings): Promise<Trial[]> {
  const trials = new Map<string, Trial>();
  function add(name: string, format?: ReplyFormat): void {
    for (const deployment of models.gateway.reachable([name])) {
      const key = `${deployment.id} ${deployment.attempt.model}`;
      if (!trials.has(key)) trials.set(key, { deployment, format });
    }
  }
  for (const boss of [jarvis, coder, extendLibrary])
    add((await models.forBoss(boss)).id, new ReplyFormat(boss.name, boss.parts.branches));
  for (const name of Object.values(config.jarvis.models ?? {}))
    add(name, new ReplyFormat(coder.name, coder.parts.branches));
  if (config.jarvis.embedding_model) add(config.jarvis.embedding_model);
  return [...trials.values()];
}

function requestFor(format: ReplyFormat, { effort }: Settings): ChatRequest {
  return {
    messages: [
      { role: "system", content: say("gateway.trial_role") },
      { role: "user", content: say("gateway.trial_request") },
    ],
    response_format: format.commands.responseFormat,
    max_tokens: OUTPUT_TOKENS,
    reasoning_effort: effort,
  };
}

async function mostCostOf({ deployment, format }: Trial, settings: Settings): Promise<number> {
  // Providers add words of their own to a schema.
  const prompt_tokens = format ? estimateTokens(requestFor(format, settings)) + format.schemaBytes : 10;
  return costOf({ prompt_tokens, completion_tokens: format ? OUTPUT_TOKENS : 0 }, (await deployment.listing()).rates());
}

type Stage = [Finding["verdict"], string];

async function attempt({ deployment, format }: Trial, settings: Settings): Promise<Stage[]> {
  if (deployment.problem) return [["FIX", `not called: ${deployment.problem}`]];
  let schemaRefusal: string | undefined;
  let reading: { usage?: Reply["usage"] } | undefined;
  const options: CallOptions = {
    timeout: deployment.attempt.model.startsWith("local/") ? undefined : TIMEOUT_SECONDS,
    isEffortOptional: true,
    onSchemaRefused: (reason) => (schemaRefusal = reason),
    onReading: (reply) => (reading = reply),
  };
  try {
    if (!format) return [...passed(2), priceOf(await deployment.model.embed({ input: ["Hello"] }, options))];
    const reply = await deployment.model.chat(requestFor(format, settings), options);
    const { error } = await format.commands.read(reply.content);
    const isCounted = !reading || reading.usage?.prompt_tokens;
    const { prompt_tokens, completion_tokens } = reply.usage;
    const misfit = reply.finish_reason === "stop" ? error : `it ended with ${reply.refusal ?? reply.finish_reason}`;
    return [
      ...passed(2),
      schemaRefusal
        ? ["warning", `schema taken: no, so it is asked for in the prompt. ${schemaRefusal}`]
        : misfit
          ? ["warning", `schema taken, but the reply does not fit it: ${misfit}`]
          : ["ok", "schema taken"],
      ["ok", "stream whole"],
      isCounted
        ? ["ok", `usage known: ${prompt_tokens} tokens in, ${completion_tokens} out`]
        : ["warning", "usage known: no. The server reports none, so it is estimated."],
      priceOf(reply),
    ];
  } catch (error) {
    const stage = failedStage(error);
    return [...passed(stage), ["FIX", `${STAGES[stage]}: no. ${messageOf(error)}`]];
  }
}

function passed(count: number): Stage[] {
  return STAGES.slice(0, count).map((stage) => ["ok", stage]);
}

/** The first stage that an error leaves unproven. */
function failedStage(error: unknown): number {
  if (!(error instanceof GatewayError)) return 0;
  const { kind, status, message } = error;
  if (kind === "connection") return /the stream ended|the connection was cut/.test(message) ? 3 : 0;
  if (kind === "server") return status ? 1 : 3;
  if (kind === "authentication" || kind === "out_of_money" || kind === "rate_limit") return status ? 1 : 0;
  return ["bad_request", "context_window", "content_policy"].includes(kind) ? 2 : 0;
}

function priceOf({ model, cost = 0, priced_as }: Reply): Stage {
  return priced_as
    ? ["warning", `price known: no. ${priceWarning(model, priced_as)}`]
    : ["ok", `price known: this call cost ${dollars(cost)}`];
}

function dollars(amount: number): string {
  return `$${amount.toFixed(4)}`;
}
