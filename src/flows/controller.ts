import { say } from "../common/templates.ts";
import type { AskModel, Decision } from "./ask-model.ts";
import type { Task } from "./task.ts";

/** Asks the model for the next commands. */
export class Controller {
  constructor(
    private readonly task: Task,
    private readonly model: AskModel,
  ) {}

  decide(): Promise<Decision> {
    return this.model.ask({ form: "commands", request: this.#request(), isTurn: true });
  }

  /** Small models go by the last words that they read, and would otherwise repeat their last reply. */
  #request(): string {
    const results = this.task.window.exchanges.at(-1)?.results ?? [];
    if (results.some(({ status }) => status === "failed")) return say("turn.after_failure");
    if (results.length === 0) return say("turn.next");
    return say("turn.conclude", { conclusion: this.task.boss.conclusion });
  }
}
