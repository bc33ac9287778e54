import { say } from "../common/templates.ts";
import { describeEdit, newSteps, type PlanStep } from "../memory/plan.ts";
import type { AskModel, Decision } from "./ask-model.ts";
import { announcePlan, tellOfEdit } from "./plan-edits.ts";
import { PLAN_DECLINED, Stop } from "./stop.ts";
import type { Task } from "./task.ts";

interface Review {
  /** The file as the user left it. */
  steps: PlanStep[];
  feedback?: string;
}

/** Gets a plan that the user accepts. Gives what is already decided: its first commands, or the boss's end. */
export class PlanWriter {
  constructor(
    private readonly task: Task,
    private readonly model: AskModel,
  ) {}

  write(handedDown: string[] = []): Promise<Decision | undefined> {
    const steps = newSteps(handedDown);
    return steps.length > 0 ? this.#propose(steps) : this.#draft(say("plan.write"), false);
  }

  async rewrite(reason: string): Promise<Decision | undefined> {
    const decision = await this.#draft(say("plan.rewrite", { reason }), true);
    this.task.window.tell(say("plan.is_new"));
    return decision;
  }

  async #draft(request: string, isTurn: boolean): Promise<Decision | undefined> {
    const reply = await this.model.ask({ form: "plan", request, isTurn });
    if (reply.end) return reply;
    return this.#propose(newSteps(reply.steps), reply.commands.length > 0 ? reply : undefined);
  }

  async #propose(proposed: PlanStep[], firstCommands?: Decision): Promise<Decision | undefined> {
    const { task } = this;
    task.plan = proposed;
    await task.scope.step("plan", () => task.planFile.write(proposed));
    announcePlan(task, "written");

    const { steps, feedback } = await task.scope.step("review", () => this.#review(proposed));
    const wasEdited = describeEdit(proposed, steps).length > 0;
    if (wasEdited) tellOfEdit(task, steps);
    if (firstCommands && (wasEdited || feedback)) task.window.tell(say("plan.commands_not_run"));
    if (!feedback) return wasEdited ? undefined : firstCommands;

    task.user.words.push(say("user.remarked", { kind: "plan", text: feedback }));
    return this.#draft(say("plan.feedback", { feedback }), false);
  }

  async #review(proposed: PlanStep[]): Promise<Review> {
    const { user, scope, planFile, isReviewed } = this.task;
    const current = () => {
      const steps = planFile.read();
      return steps.length > 0 ? steps : proposed;
    };
    const question = { kind: "plan", steps: current(), file: planFile.path, path: scope.path } as const;
    const answer = isReviewed ? await user.ask(question) : undefined;
    if (answer?.action === "decline") throw new Stop("interrupted", PLAN_DECLINED);
    return { steps: current(), feedback: answer?.action === "reply" ? answer.text : undefined };
  }
}
