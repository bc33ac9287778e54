import { messageOf } from "../../common/errors.ts";
import { isProviderKey } from "../../common/secrets.ts";
import { Stop } from "../../flows/stop.ts";
import { GatewayError } from "../../gateway/errors.ts";
import type { ChatRequest } from "../../gateway/model.ts";
import { PROVIDERS } from "../../gateway/providers/table.ts";
import type { Serve } from "../../interpreter/hatch.ts";
import type { Watching } from "../../interpreter/python-tools.ts";
import type { Given } from "../../library/judgement/judge.ts";
import type { Library } from "../../library/library.ts";
import { Meter } from "../../run/meter.ts";
import type { Models } from "../../run/models.ts";
import type { Settings } from "../../run/settings.ts";
import { STARTERS } from "../definition/job-code.ts";
import type { Job } from "../definition/job-file.ts";
import { type Finding, finding, type JobOutcome } from "../outcome.ts";

const MAX_COST = 0.5;
const MOST_LISTED = 200;
const OUTAGES = ["rate_limit", "timeout", "connection", "server"];

/** What came of `judge` in one call of a function. Its findings count even if the function caught the error. */
export interface Judged {
  answers: Given[];
  findings: Finding[];
}

/** The one way in which a job reaches a model. It is opened for the first new item. */
export class JobJudge {
  readonly #meter: Meter;
  readonly #maxCost: number;
  readonly #judged: NonNullable<JobOutcome["judged"]> = [];
  #models?: Promise<Models>;

  constructor(
    { max_cost = MAX_COST }: Job,
    private readonly settings: Settings,
    private readonly watching: Watching,
  ) {
    this.#maxCost = max_cost;
    this.#meter = new Meter({ maxSteps: Infinity, maxCost: max_cost });
  }

  get account(): Pick<JobOutcome, "judged" | "usage"> {
    const { usage } = this.#meter;
    return usage.calls > 0 ? { usage, judged: this.#judged.slice(0, MOST_LISTED) } : {};
  }

  /** Serves one call, and notes what came of it in `judged`. */
  serving(judged: Judged, { isOffline, answers: had }: { isOffline?: boolean; answers?: Given[] }): Serve {
    return async (request, signal) => {
      const { judge, Unsure } = await import("../../library/judgement/judge.ts");
      const judging: Parameters<typeof judge>[1] = {
        ...{ library: this.settings.library, secrets: this.settings.secrets, had },
        chat: isOffline ? undefined : (...given) => this.#chat(...given),
        onGiven: (given) => judged.answers.push(given),
        onJudged: (name, item, values) => this.#judged.push({ name, item, answer: values.join(", ") }),
        onNotice: this.watching.onWarning,
      };
      return judge(request, judging, signal).catch((error) => {
        const found = error instanceof Unsure ? finding("unsure", error.message) : this.#findingOn(error);
        if (!signal.aborted) judged.findings.push(found);
        throw new Error(found.message);
      });
    };
  }

  async close(): Promise<void> {
    await (await this.#models?.catch(() => undefined))?.close();
  }

  async #chat(request: ChatRequest, signal: AbortSignal): Promise<string> {
    this.#meter.check(false);
    this.#models ??= openForJudging(this.settings);
    const model = await (await this.#models).forBoss({ name: "judge" });
    const reply = this.#meter.spend(false, () => model.chat(request, { signal }));
    // Its items are then left for the user.
    const isTooLong = (error: unknown) => error instanceof GatewayError && error.kind === "context_window";
    return reply.then(
      ({ content }) => content,
      (error) => (isTooLong(error) ? "" : Promise.reject(error)),
    );
  }

  #findingOn(error: unknown): Finding {
    const remedy = "The answers so far are kept. Run it again to go on, or raise max_cost in job.yaml.";
    if (error instanceof Stop)
      return finding("max_cost", `Judging has reached the cap of $${this.#maxCost}. ${remedy}`);
    // A scheduled run waits out an outage, as it does that of a source.
    const isOutage = error instanceof GatewayError && OUTAGES.includes(error.kind);
    return finding(isOutage ? "source" : "judge", this.settings.secrets.mask(messageOf(error)));
  }
}

/** Fails with a UsageError if there is no model that could work. */
export async function openForJudging(settings: Settings): Promise<Models> {
  const { Models } = await import("../../run/models.ts");
  return Models.open(settings, settings.config.jarvis.models?.judge);
}

/** By the text of the function and of those that it imports, since this is asked before any Python runs. */
export function usesJudge(library: Library, name: string): boolean {
  const reached = new Set([name]);
  for (const each of reached) {
    const code = (library.has(each) && !STARTERS.includes(each) && library.read(each)?.code) || "";
    const imports = code.match(/from (library|\.)[\w.]* import (\([^)]*\)|.*)|\blibrary\.\w+/g) ?? [];
    for (const word of imports.join(" ").match(/\w+/g) ?? []) reached.add(word);
  }
  return reached.has("judge");
}

/** Such a job's env_file holds a model's key for Jarvis. The function gets it only if `pass_env` says so. */
export function keepKeysOut({ interpreter, config }: Settings, { pass_env, env_file }: Job): void {
  const named = [...PROVIDERS.values()].flatMap(({ keyVariables }) => keyVariables);
  const configured = Object.values(config.gateway.secrets);
  const isKey = (name: string, value = "") => isProviderKey(name) || named.includes(name) || configured.includes(value);
  const keys = Object.keys(interpreter.env).filter(
    (name) => isKey(name, interpreter.env[name]) && !pass_env.includes(name),
  );
  for (const name of keys) delete interpreter.env[name];
  interpreter.withheld.push(...keys);
  if (env_file && keys.length > 0) interpreter.sandbox.hidden.push(env_file);
}
