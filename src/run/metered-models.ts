import { hash } from "node:crypto";
import { untilAborted } from "../common/abort.ts";
import { UsageError } from "../common/errors.ts";
import type { Embedder } from "../documents/document-index.ts";
import type { Charge, ModelCall, ModelLine, ModelUser, UserLine } from "../flows/ports.ts";
import type { Recorder, Scope } from "../flows/scope.ts";
import { Stop } from "../flows/stop.ts";
import { GatewayError } from "../gateway/errors.ts";
import type { ChatRequest, Model, Retry } from "../gateway/model.ts";
import { priceWarning } from "../gateway/prices.ts";
import { JOURNAL_VERSION } from "../memory/journal.ts";
import { askGuardrails } from "./guard.ts";
import { type Meter, TOKENS_PER_DOLLAR } from "./meter.ts";
import type { Models } from "./models.ts";
import { isSmall, requestBudget } from "./request-budget.ts";
import type { Settings } from "./settings.ts";
import { StreamedText } from "./streamed-text.ts";

/** The run's models, behind its meter. A limit or an outage suspends the run. */
export class MeteredModels implements ModelLine {
  readonly #told = new Set<string>();
  /** The models that have run into their output limit. */
  readonly #cutOff = new Set<string>();

  constructor(
    private readonly models: Models,
    private readonly meter: Meter,
    private readonly record: Recorder,
    private readonly user: Pick<UserLine, "signal">,
    private readonly settings: Settings,
  ) {}

  forBoss(boss: ModelUser): Promise<Model> {
    return this.models.forBoss(boss);
  }

  named(id: string): Promise<Model> {
    return this.models.named(id);
  }

  requestBudget(model: Model): number {
    return requestBudget(model, this.settings);
  }

  isSmall(model: Model): boolean {
    return isSmall(model, this.settings);
  }

  takesImages(model: Model): boolean {
    return this.settings.config.jarvis.images ?? model.takesImages ?? false;
  }

  async call(scope: Scope, model: Model, asked: ChatRequest, isTurn: boolean): Promise<ModelCall> {
    const { effort } = this.settings;
    const request = effort ? { ...asked, reasoning_effort: effort } : asked;
    const { signal } = this.user;
    const onWait = (reason: string) => scope.emit({ type: "waiting", reason });
    const streamed = new StreamedText((text) =>
      scope.emit({ type: "model.output", text: this.settings.secrets.maskUnfinished(text) }),
    );
    const onRetry = ({ reason, waitMs }: Retry) => {
      streamed.restart();
      onWait(`trying again${waitMs > 0 ? ` in ${Math.ceil(waitMs / 1000)} s` : ""}, after ${reason}`);
    };
    const onDropped = (name: string) => {
      if (effort && name === "reasoning_effort")
        this.#tellOnce(scope, `${model.id} does not take --effort ${effort}, so it runs without.`);
    };
    const fitting = {
      isEffortOptional: true,
      wasCutOff: this.#cutOff.has(model.id),
      onDropped,
      cacheKey: this.record.id,
    };
    const chat = () => {
      // The turn may have been long in coming.
      signal.throwIfAborted();
      if (this.record.stop) throw this.record.stop;
      scope.emit({ type: "model.started", model: model.id, schema: request.response_format?.json_schema?.name });
      const reply = model.chat(request, { signal, onRetry, onWait, onDelta: streamed.onDelta, ...fitting });
      return untilAborted(reply, signal).finally(() => streamed.end());
    };
    try {
      signal.throwIfAborted();
      const { model: answeredBy, usage, cost, priced_as, ...reply } = await this.meter.spend(isTurn, chat);
      scope.emit({ type: "model.finished", model: answeredBy, usage: this.meter.usage, call: { usage, cost } });
      if (cost === undefined || priced_as) this.#noteUnpriced(scope, answeredBy, priced_as);
      const requestHash = hash("sha256", JSON.stringify(request)).slice(0, 16);
      const charge = { model: answeredBy, usage, cost, isTurn };
      if (reply.finish_reason === "length") this.#cutOff.add(model.id);
      if (reply.finish_reason !== "content_filter") return { requestHash, reply, charge, version: JOURNAL_VERSION };
      // Asking again would be paid for and refused again.
      this.#recordApart(charge);
      const reason = reply.refusal || "its content filter stopped the reply";
      throw new GatewayError("content_policy", answeredBy, `it refused to answer: ${reason}`);
    } catch (error) {
      if (this.record.stop) throw this.record.stop;
      if (signal.aborted) return {};
      if (!(error instanceof GatewayError)) throw error;
      if (error.kind === "context_window") return { overflow: error.message };
      throw this.#stopFor(error);
    }
  }

  async objection(
    boss: ModelUser,
    goal: string,
    command: { name: string; args: unknown },
  ): Promise<string | undefined> {
    const { review } = this.models.gateway;
    if (!review) return undefined;
    const { secrets } = this.settings;
    const call = { name: command.name, arguments: secrets.stringify(command.args) };
    return askGuardrails(review, await this.forBoss(boss), secrets.mask(goal), call);
  }

  /** For a call of `judge`, which code makes and no flow. */
  async judge(scope: Scope, request: ChatRequest): Promise<string> {
    const { reply, charge, overflow } = await this.call(scope, await this.forBoss({ name: "judge" }), request, false);
    if (charge) this.#recordApart(charge);
    if (!reply && !overflow) throw new Error("It was interrupted.");
    return reply?.content ?? "";
  }

  async embedder(id: string): Promise<Embedder> {
    const model = await this.models.named(id);
    const embed = async (input: string[]) => {
      this.meter.check(false);
      const { embeddings, usage, cost } = await model.embed({ input }).catch((error) => {
        throw error instanceof GatewayError ? new Stop("failed", error.message) : error;
      });
      const charge = { model: id, usage, cost, isTurn: false };
      this.meter.add(charge);
      this.#recordApart(charge);
      return embeddings;
    };
    return { id, embed };
  }

  /** For a call that is paid for, but is no step of a flow. */
  #recordApart(charge: Charge): void {
    this.record.journal.append({ key: `:model#${this.meter.usage.calls}`, result: { charge } });
  }

  #noteUnpriced(scope: Scope, model: string, pricedAs?: string): void {
    const cap = Math.round(this.settings.maxCost * TOKENS_PER_DOLLAR).toLocaleString("en-US");
    const capped = `The price of ${model} is not known, so the run is capped at ${cap} tokens.`;
    this.#tellOnce(scope, pricedAs ? priceWarning(model, pricedAs) : capped);
  }

  #tellOnce(scope: Scope, message: string): void {
    if (this.#told.has(message)) return;
    this.#told.add(message);
    scope.emit({ type: "notice", message });
  }

  #stopFor({ kind, message }: GatewayError): Stop {
    if (kind === "budget") return new Stop("limit", message);
    const isUsage = ["authentication", "not_found", "config"].includes(kind);
    const cause = new UsageError(this.settings.secrets.mask(message));
    return new Stop("failed", message, true, isUsage ? { cause } : {});
  }
}
