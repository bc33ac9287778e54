import { assemble, type Parts } from "../gateway/assemble.ts";
import { defaultModel } from "../gateway/default-model.ts";
import type { FullModel, Model } from "../gateway/model.ts";
import { DEFAULTS } from "./defaults.ts";
import { outlastingOutages } from "./outage.ts";
import type { Settings } from "./settings.ts";

/** The models of one run, each opened once, and the gateway behind them. Close it when the run ends. */
export class Models {
  #opened = new Map<string, Promise<FullModel>>();

  /** Fails with a UsageError when the run's main model, or one that the config gives a boss, cannot work. */
  static async open(settings: Settings, bossModel?: string | Model): Promise<Models> {
    const { config, redis } = settings;
    const warnings = new Warnings();
    const gateway = await assemble(config.gateway, { redis, ownSpans: true, warn: (message) => warnings.add(message) });
    try {
      const named = settings.model ?? bossModel;
      const { id, reason } = named ? { id: named, reason: undefined } : await chooseModel(settings, gateway);
      const main = typeof id === "string" ? await openModel(settings, gateway, id) : id;
      const models = new Models(settings, gateway, warnings, main, reason);
      await Promise.all(Object.values(config.jarvis.models ?? {}).map((name) => models.named(name)));
      return models;
    } catch (error) {
      await gateway.close();
      throw error;
    }
  }

  private constructor(
    private readonly settings: Settings,
    readonly gateway: Parts,
    readonly warnings: Warnings,
    readonly main: Model,
    /** Why the main model was picked, when the user named none. */
    readonly reason?: string,
  ) {}

  /** The config's model for the boss, else the boss's own, else the run's. */
  async forBoss(boss: { name: string; model?: string | Model }): Promise<Model> {
    const configured = new Map(Object.entries(this.settings.config.jarvis.models ?? {}));
    const choice = configured.get(boss.name) ?? boss.model ?? this.main;
    return typeof choice === "string" ? this.named(choice) : choice;
  }

  named(id: string): Promise<FullModel> {
    const model = this.#opened.get(id) ?? openModel(this.settings, this.gateway, id);
    this.#opened.set(id, model);
    return model;
  }

  /** The same models for one of several runs, which then share their limits. Closing the copy closes nothing. */
  lend(): Models {
    const gateway = { ...this.gateway, close: async () => {} };
    const lent = new Models(this.settings, gateway, new Warnings(), this.main);
    lent.#opened = this.#opened;
    return lent;
  }

  close(): Promise<void> {
    return this.gateway.close();
  }
}

async function openModel({ config }: Settings, gateway: Parts, id: string): Promise<FullModel> {
  return outlastingOutages(await gateway.open(id, true), config.jarvis.outage_wait ?? DEFAULTS.outageWait);
}

/** Someone who has listed models wants those used, with their limits and guardrails. */
async function chooseModel({ config }: Settings, { catalogue }: Parts): ReturnType<typeof defaultModel> {
  const first = catalogue.configured.find(({ problem, config: { group, info, params } }) => {
    const isForChat = info.mode ? /chat|responses/.test(info.mode) : !/embed/i.test(params.model ?? "");
    return !problem && isForChat && !group.includes("*");
  });
  if (!first) return defaultModel(config.gateway.env);
  return { id: first.config.group, reason: "it is the first group in the config that can work" };
}

/** The gateway's warnings: each given once, and kept until someone listens. */
class Warnings {
  readonly #given = new Set<string>();
  #listener?: (message: string) => void;

  add(message: string): void {
    if (this.#given.size < this.#given.add(message).size) this.#listener?.(message);
  }

  listen(listener: (message: string) => void): void {
    this.#listener = listener;
    for (const message of this.#given) listener(message);
  }
}
