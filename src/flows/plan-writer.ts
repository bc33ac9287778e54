import { describeEdit, newSteps, type PlanStep } from "../memory/plan.ts";
import { announcePlan, tellOfEdit } from "./memory-reading.ts";
import { askModel, type Decision } from "./reply/ask-model.ts";
import { PLAN_DECLINED, Stop } from "./run/stop.ts";
import type { Task } from "./task.ts";

interface Review {
  /** The file as the user left it. */
  steps: PlanStep[];
  feedback?: string;
}

/** Gets a plan that the user accepts. Gives what is already decided: its first commands, or the boss's end. */
export class PlanWriter {
  constructor(private readonly task: Task) {}

  write(handedDown: string[] = []): Promise<Decision | undefined> {
    const steps = newSteps(handedDown);
    return steps.length > 0
      ? this.#propose(steps)
      : this.#draft(
          "Reply with your plan: as few steps as will do, often one, for the whole goal and nothing more.",
          false,
        );
  }

  async rewrite(reason: string): Promise<Decision | undefined> {
    const decision = await this.#draft(`${reason}\nReply with a new plan for the work that remains.`, true);
    this.task.window.tell("The plan is new: it replaces the old one, and its steps are numbered afresh. Follow it.");
    return decision;
  }

  async #draft(request: string, isTurn: boolean): Promise<Decision | undefined> {
    const reply = await askModel(this.task, { form: this.task.boss.format.plan, request, isTurn });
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
    if (firstCommands && (wasEdited || feedback))
      task.window.tell("The commands that came with your plan were not run.");
    if (!feedback) return wasEdited ? undefined : firstCommands;

    task.run.user.words.push(`On the plan: ${feedback}`);
    return this.#draft(`The user read the plan and said: ${feedback}\nReply with a plan that follows this.`, false);
  }

  async #review(proposed: PlanStep[]): Promise<Review> {
    const { run, scope, planFile, isReviewed } = this.task;
    const current = () => {
      const steps = planFile.read();
      return steps.length > 0 ? steps : proposed;
    };
    const question = { kind: "plan", steps: current(), file: planFile.path, path: scope.path } as const;
    const answer = isReviewed ? await run.user.ask(question) : undefined;
    if (answer?.action === "decline") throw new Stop("interrupted", PLAN_DECLINED);
    return { steps: current(), feedback: answer?.action === "reply" ? answer.text : undefined };
  }
}
