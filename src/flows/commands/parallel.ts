import { z } from "zod";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { type AbstractBoss, asOutcome } from "../abstract-boss.ts";
import type { Boss, Branch } from "../api.ts";
import { command, failure, type Outcome } from "../command.ts";
import type { BossResult } from "../events.ts";
import { subGoalProblem } from "../prompt/budget.ts";
import type { Scope } from "../run/scope.ts";
import type { Task } from "../task.ts";

/** Each may start a Python of its own, with pandas in it. */
const MOST_TASKS = 16;

const Part = z.object({ goal: z.string().trim().min(1), plan: z.array(z.string()).optional() });
type Part = z.infer<typeof Part>;

/** A branch named "parallel", which hands several goals to `helper` at once, each with its own interpreter. */
export function parallel(helper: Boss): Branch {
  if (typeof helper !== "object" || !helper || !("work" in helper))
    throw new UsageError("parallel() takes a boss, as in parallel(coder).");
  const boss = helper as AbstractBoss;
  const branch = command({
    name: "parallel",
    description:
      `Like ${boss.name}, for up to ${MOST_TASKS} long, independent goals at once. ` +
      "They share files but no variables. Where one loop would do, use that.",
    args: z.object({ tasks: z.array(Part).min(1).max(MOST_TASKS) }),
    kind: "query",
    async execute({ tasks }, caller, scope) {
      const problem = await scope.step("fit", async () => {
        const model = await caller.run.models.forBoss(boss);
        return tasks.map(({ goal }) => subGoalProblem(goal, model, caller.run)).find(Boolean);
      });
      if (problem) return failure(problem);
      // Scopes are numbered in the order of the tasks, so resuming does not depend on the order in which they ended.
      const work = tasks.map((part, index) => workApart(boss, part, caller, scope.child(boss.name), index + 1));
      // A Stop in one must not close the journal under the others, whose calls are paid for.
      await Promise.allSettled(work);
      return combine(tasks, await Promise.all(work));
    },
  });
  return Object.assign(branch, { helper });
}

async function workApart(boss: AbstractBoss, part: Part, caller: Task, scope: Scope, number: number) {
  const { run } = caller;
  const interpreter = await Interpreter.open(run.settings.interpreter);
  try {
    return await boss.work({ ...part, run, scope, interpreter, caller, lane: `${caller.lane}_${number}` });
  } finally {
    await interpreter.close();
  }
}

function combine(tasks: Part[], results: BossResult[]): Outcome {
  const outcomes = results.map(asOutcome);
  const listOf = (textOf: (outcome: Outcome) => string | undefined) => {
    const title = (index: number) =>
      `Task ${index + 1}, ${results[index]?.status}: ${oneLine(tasks[index]?.goal ?? "", 80)}`;
    return outcomes.map((outcome, index) => `${title(index)}\n${textOf(outcome) ?? ""}`.trimEnd()).join("\n\n");
  };
  return {
    ok: outcomes.every(({ ok }) => ok),
    output: listOf(({ output }) => output),
    summary: listOf(({ summary }) => summary),
    notices: [...new Set(outcomes.flatMap(({ notices = [] }) => notices))],
  };
}
