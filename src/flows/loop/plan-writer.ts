import { say } from "../../common/templates.ts";
import { newSteps, type PlanLine, type PlanStep, stepsOf } from "../../memory/plan.ts";
import { KnownPlan } from "../known-plan.ts";
import { announcePlan, tellOfEdit } from "../plan-edits.ts";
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

/** What the journal keeps of writing a draft to the file. */
export interface SavedPlan {
  /** The file as the user had saved it meanwhile. */
  edited?: PlanLine[];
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
    if (!task.caller) task.plan = new KnownPlan(steps);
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
    const wasEditedMeanwhile = await this.#save(draft);
    const { steps, feedback } = await task.scope.step("review", () => this.#review(task.plan.lines));
    const wasEditedAtReview = task.plan.isEditedIn(steps);
    if (wasEditedAtReview) tellOfEdit(task, steps);
    const stands = !wasEditedMeanwhile && !wasEditedAtReview && !feedback;
    if (stands) return firstCommands;
    if (firstCommands) task.window.tell(say("plan.commands_not_run"));
    if (!feedback) return undefined;

    task.user.words.push(say("user.remarked", { kind: "plan", text: feedback }));
    return this.#draft(say("plan.feedback", { feedback }), false);
  }

  /** Says whether the user saved the file while the model was planning. Their steps are kept either way. */
  async #save(draft: PlanStep[]): Promise<boolean> {
    const { task } = this;
    const redraft = (edited?: PlanLine[]) => {
      if (!edited) return task.plan.redrafted(draft);
      // The model wrote its draft without knowing what the user has just ruled out.
      const known = task.plan.edited(edited);
      return known.redrafted(draft.filter(({ text }) => ![...known.removed, ...known.ticked].includes(text)));
    };
    const saved: SavedPlan | undefined = await task.scope.step("plan", () => {
      const file = task.secrets.maskDeep(task.planFile.readWhole());
      // A process that was killed before it recorded this step has left its own draft there.
      const edited = file?.length && task.plan.isEditedIn(file) && redraft().isEditedIn(file) ? file : undefined;
      task.planFile.write(redraft(edited).lines);
      return { edited };
    });
    // Under version 1 of the journal the step has no result, and the draft replaced the whole plan.
    task.plan = saved ? redraft(saved.edited) : redraft().with(draft);
    announcePlan(task, "written");
    if (saved?.edited) task.window.tell(say("plan.edited_meanwhile"));
    return saved?.edited !== undefined;
  }

  async #review(proposed: PlanLine[]): Promise<Review> {
    const { user, scope, planFile, isReviewed } = this.task;
    const current = () => planFile.readWhole() ?? proposed;
    const question = { kind: "plan", steps: stepsOf(current()), file: planFile.path, path: scope.path } as const;
    const answer = isReviewed ? await user.ask(question) : undefined;
    if (answer?.action === "decline") throw new Stop("interrupted", PLAN_DECLINED);
    return { steps: current(), feedback: answer?.action === "reply" ? answer.text : undefined };
  }
}
