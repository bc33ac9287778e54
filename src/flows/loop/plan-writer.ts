import { say } from "../../common/templates.ts";
import { newSteps, type PlanLine, type PlanStep, stepsOf } from "../../memory/plan.ts";
import { PLAN_DECLINED, Stop } from "../stop.ts";
import type { Task } from "../task/task.ts";
import type { AskModel, Decision } from "./ask-model.ts";
import { executeCommands } from "./executor.ts";
import { writeMemory } from "./memory-writing.ts";

interface Review {
  /** The file as the user left it. */
  steps: PlanLine[];
  feedback?: string;
}

const MOST_LOOKS = 3;

/** Gets a plan that the user accepts. Gives what is already decided: its first commands, or the boss's end. */
export class PlanWriter {
  constructor(
    private readonly task: Task,
    private readonly model: AskModel,
  ) {}

  write(handedDown: string[] = []): Promise<Decision | undefined> {
    const { task } = this;
    const steps = newSteps(handedDown);
    if (steps.length === 0) return this.#draft(say(task.caller ? "plan.write_below" : "plan.write"), false);
    // Nobody but the user can hand the top boss a plan.
    if (!task.caller) task.plan.adopt(steps);
    return this.#propose(steps);
  }

  async rewrite(reason: string): Promise<Decision | undefined> {
    const decision = await this.#draft(say("plan.rewrite", { reason }), true);
    this.task.window.tell(say("plan.is_new"));
    return decision;
  }

  /** A reply with no steps is a look at the files before planning. */
  async #draft(request: string, isTurn: boolean): Promise<Decision | undefined> {
    for (let looks = 0; ; looks++) {
      const form = looks < MOST_LOOKS ? "planOrLook" : "plan";
      const reply = await this.model.ask({ form, request, isTurn });
      if (reply.end) return reply;
      if (reply.steps.length > 0)
        return this.#propose(newSteps(reply.steps), reply.commands.length > 0 ? reply : undefined);
      await writeMemory(this.task, await executeCommands(this.task, reply.commands));
    }
  }

  async #propose(draft: PlanStep[], firstCommands?: Decision): Promise<Decision | undefined> {
    const { task } = this;
    const wasEditedMeanwhile = await task.plan.save(draft);
    const { steps, feedback } = await task.scope.step("review", () => this.#review());
    const wasEditedAtReview = task.plan.own.isEditedIn(steps);
    if (wasEditedAtReview) task.plan.takeEdits({ plan: steps });
    const stands = !wasEditedMeanwhile && !wasEditedAtReview && !feedback;
    if (stands) return firstCommands;
    if (firstCommands) task.window.tell(say("plan.commands_not_run"));
    if (!feedback) return undefined;

    task.run.user.words.push(say("user.remarked", { kind: "plan", text: feedback }));
    return this.#draft(say("plan.feedback", { feedback }), false);
  }

  async #review(): Promise<Review> {
    const { run, scope, plan, isReviewed } = this.task;
    const current = () => plan.file.readWhole() ?? plan.own.lines;
    const question = { kind: "plan", steps: stepsOf(current()), file: plan.file.path, path: scope.path } as const;
    const answer = isReviewed ? await run.user.ask(question) : undefined;
    if (answer?.action === "decline") throw new Stop("interrupted", PLAN_DECLINED);
    return { steps: current(), feedback: answer?.action === "reply" ? answer.text : undefined };
  }
}
