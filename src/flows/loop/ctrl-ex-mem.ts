import type { BossResult } from "../events.ts";
import type { Task } from "../task/task.ts";
import type { AskModel, Decision } from "./ask-model.ts";
import { Controller } from "./controller.ts";
import { executeCommands } from "./executor.ts";
import { LoopGuard } from "./loop-guard.ts";
import { writeMemory } from "./memory-writing.ts";
import type { PlanWriter } from "./plan-writer.ts";

/** Controller, executor and memory, in turn, until a command ends the boss. */
export class CtrlExMem {
  readonly #controller: Controller;
  readonly #loopGuard: LoopGuard;
  #step?: number;

  constructor(
    private readonly task: Task,
    model: AskModel,
    private readonly planWriter: PlanWriter,
  ) {
    this.#controller = new Controller(task, model);
    this.#loopGuard = new LoopGuard(task);
  }

  /** `decided` holds the commands that came with the plan, if any did. */
  async run(decided?: Decision): Promise<BossResult> {
    for (;;) {
      const decision = decided ?? (await this.#controller.decide());
      if (decision.end) return decision.end;

      this.#announceStep(decision.step);
      const results = await executeCommands(this.task, decision.commands);
      await writeMemory(this.task, results);
      const end = results.find((result) => result.end)?.end;
      if (end) return end;

      const reason = this.#loopGuard.inspect(results) ?? results.find((result) => result.replan)?.replan;
      decided = reason ? await this.planWriter.rewrite(reason) : undefined;
    }
  }

  /** Tells views which step of the approved plan is in hand, since a sub-boss may do several of them in one call. */
  #announceStep(number = 0): void {
    const step = this.task.plan.binding[0]?.known.steps[number - 1];
    if (!step || number === this.#step || this.task.scope.isPast("command.finished")) return;
    this.#step = number;
    this.task.scope.emit({ type: "step.started", number, text: step.text });
  }
}
