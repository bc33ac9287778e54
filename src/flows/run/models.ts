import { defaultModel } from "../../gateway/default-model.ts";
import type { FullModel, Model } from "../../gateway/model.ts";
import { openModel } from "../../gateway/open-model.ts";
import type { Settings } from "./settings.ts";

/** The models of one run, each opened once. */
export class Models {
  readonly #opened = new Map<string, Promise<FullModel>>();

  /** Fails with a UsageError when the run's main model cannot work. */
  static async open(settings: Settings, bossModel?: string | Model): Promise<Models> {
    const named = settings.model ?? bossModel;
    const { id, reason } = named ? { id: named, reason: undefined } : await defaultModel(settings.env);
    const main = typeof id === "string" ? await openModel(id, settings.env) : id;
    return new Models(settings, main, reason);
  }

  private constructor(
    private readonly settings: Settings,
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
    const model = this.#opened.get(id) ?? openModel(id, this.settings.env);
    this.#opened.set(id, model);
    return model;
  }
}
