import { askModel, type Decision } from "./reply/ask-model.ts";
import type { Task } from "./task.ts";

/** Asks the model for the next commands. */
export class Controller {
  constructor(private readonly task: Task) {}

  decide(): Promise<Decision> {
    const form = this.task.boss.format.commands;
    return askModel(this.task, { form, request: "Reply with your next commands.", isTurn: true });
  }
}
