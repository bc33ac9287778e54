import { askModel, type Decision } from "./reply/ask-model.ts";
import type { Task } from "./task.ts";

/** Asks the model for the next commands. */
export class Controller {
  constructor(private readonly task: Task) {}

  decide(): Promise<Decision> {
    const form = this.task.boss.format.commands;
    return askModel(this.task, { form, request: this.#request(), isTurn: true });
  }

  /** Small models go by the last words that they read, and would otherwise repeat their last reply. */
  #request(): string {
    const results = this.task.window.exchanges.at(-1)?.results ?? [];
    const request = "Reply with your next commands.";
    if (results.some(({ status }) => status === "failed"))
      return `${request} Mend the cause of the failure: the same command would fail again.`;
    if (results.length === 0) return request;
    const conclusion = this.task.boss.parts.commands.findLast(({ kind }) => kind === "conclusion")?.name;
    return `If these results answer the goal, send {"command": "${conclusion}", …} now, with the values in exactly the format that the user asked for.`;
  }
}
