import { say } from "../../common/templates.ts";
import type { Task } from "../task/task.ts";
import type { AskModel, Decision } from "./ask-model.ts";

/** Asks the model for the next commands. */
export class Controller {
  constructor(
    private readonly task: Task,
    private readonly model: AskModel,
  ) {}

  decide(): Promise<Decision> {
    const { window, boss } = this.task;
    const results = window.exchanges.at(-1)?.results ?? [];
    const hasFailed = results.some(({ status }) => status === "failed");
    const mayConclude = results.length > 0 && results.every(({ status }) => status === "ok");
    // Small models go by the last words that they read, and would otherwise repeat their last reply.
    const advice = hasFailed ? say("turn.after_failure") : mayConclude ? say("turn.conclude", boss) : undefined;
    return this.model.ask({ form: "commands", advice, isTurn: true });
  }
}
