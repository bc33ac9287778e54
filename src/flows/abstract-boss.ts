import type * as z from "zod";
import { addMissing } from "../common/add-missing.ts";
import { UsageError } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import { asOutcome, type Boss, type BossParts, type BranchKind, failure, type Outcome } from "./branch.ts";
import type { BossResult } from "./events.ts";
import { AskModel } from "./loop/ask-model.ts";
import { CtrlExMem } from "./loop/ctrl-ex-mem.ts";
import { MemoryReading } from "./loop/memory-reading.ts";
import { PlanWriter } from "./loop/plan-writer.ts";
import { watchPlan } from "./plan/watch-plan.ts";
import { SystemPrompt } from "./prompt/system-prompt.ts";
import { ReplyFormat } from "./reply/reply-format.ts";
import type { Scope } from "./scope.ts";
import { SubGoal, subGoalProblem } from "./sub-goal.ts";
import { type Assignment, type BossOutline, Task } from "./task/task.ts";

/** The flow of every boss: read memory, write a plan, then control and execute until there is a result. */
export class AbstractBoss<Result = unknown> implements Boss<Result> {
  readonly name: string;
  readonly description: string;
  readonly kind: BranchKind;
  readonly model?: string | Model;
  readonly result?: z.ZodType<Result>;
  readonly args = SubGoal;
  /** Made at the first call, since most bosses of a process are never called. */
  #wording?: { format: ReplyFormat; system: SystemPrompt };

  constructor(readonly parts: BossParts<Result>) {
    this.name = parts.name;
    this.description = parts.description;
    this.kind = parts.kind;
    this.model = parts.model;
    this.result = parts.result;
  }

  work(assignment: Assignment): Promise<BossResult<Result>> {
    const { run, scope, caller, lane = caller?.lane ?? "" } = assignment;
    const wanted = caller?.isWithin(this.name) ? `${lane}_inner` : lane;
    return run.memory.lanes.use(this.name, wanted, scope, (lane) => this.#work({ ...assignment, lane }));
  }

  async #work(assignment: Assignment): Promise<BossResult<Result>> {
    const task = new Task(this.#outline(), assignment);
    const { scope, goal, plan, run } = task;
    scope.record({ type: "boss.started", name: this.name, goal });
    addMissing(run.user.words, plan.lateEditInWords());
    await this.#open(task);
    const stopWatching = run.user.isWatching ? watchPlan(plan, scope) : undefined;
    try {
      const { format, system } = this.#worded();
      const model = new AskModel(task, new MemoryReading(task, system, format), format);
      const planWriter = new PlanWriter(task, model);
      const firstCommands = await planWriter.write(assignment.plan);
      const result = await new CtrlExMem(task, model, planWriter).run(firstCommands);
      if (task.caller) run.user.words.push(...plan.end());
      scope.record({ type: "boss.finished", name: this.name, ...result });
      // `finish` has checked it against the schema.
      return result as BossResult<Result>;
    } finally {
      await stopWatching?.();
    }
  }

  /** A boss as a branch of another. */
  async execute({ goal, plan }: SubGoal, caller: Task, scope: Scope): Promise<Outcome> {
    const problem = await scope.step("fit", () => subGoalProblem([goal], this, caller));
    if (problem) return failure(problem);
    return asOutcome(await this.work({ run: caller.run, scope, goal, plan, caller }));
  }

  #outline(): BossOutline {
    const { name, model, branches, memory } = this.parts;
    return {
      name,
      model,
      branchNames: branches.map(({ name }) => name),
      conclusion: branches.findLast(({ kind }) => kind === "conclusion")?.name,
      memoryParts: [...new Set([...memory, ...branches.flatMap(({ shows = [] }) => shows)])],
    };
  }

  #worded(): { format: ReplyFormat; system: SystemPrompt } {
    if (this.#wording) return this.#wording;
    const format = new ReplyFormat(this.name, this.parts.branches);
    this.#wording = { format, system: new SystemPrompt(this.parts, format) };
    return this.#wording;
  }

  /** Recorded replies would mean something else to a boss that has since lost a branch. */
  async #open({ scope, plan, logs, goal, boss }: Task): Promise<void> {
    const recorded = await scope.step("open", () => {
      plan.file.write([]);
      logs.writeHeading(goal);
      return boss.branchNames;
    });
    const lost = recorded.filter((name) => !boss.branchNames.includes(name));
    if (lost.length > 0)
      throw new UsageError(`${this.name} no longer has ${lost.join(", ")}. Put that back to resume this run.`);
  }
}
