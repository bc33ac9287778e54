import * as z from "zod";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import type { Boss, Branch } from "../branch.ts";
import { asOutcome, defineBranch, failure, isBoss, type Outcome } from "../branch.ts";
import type { BossResult } from "../events.ts";
import type { Scope } from "../scope.ts";
import { SubGoal, subGoalProblem } from "../sub-goal.ts";
import type { Task } from "../task/task.ts";

/** Each may start a Python of its own, with pandas in it. */
const MOST_TASKS = 16;

/** A branch named "parallel", which hands several goals to `helper` at once, each with its own interpreter. */
export function parallel(helper: Boss): Branch {
  if (!isBoss(helper)) throw new UsageError("parallel() takes a boss, as in parallel(coder).");
  return defineBranch({
    name: "parallel",
    description:
      `Like ${helper.name}, for up to ${MOST_TASKS} long, independent goals at once. ` +
      "They share files but no variables. Where one loop would do, use that.",
    args: z.object({ tasks: z.array(SubGoal).min(1).max(MOST_TASKS) }),
    kind: "query",
    helper: { boss: helper, replace: parallel },
    async execute({ tasks }, caller, scope) {
      const goals = tasks.map(({ goal }) => goal);
      const problem = await scope.step("fit", () => subGoalProblem(goals, helper, caller));
      if (problem) return failure(problem);
      // Scopes are numbered in the order of the tasks, so resuming does not depend on the order in which they ended.
      const work = tasks.map((part, index) => workApart(helper, part, caller, scope.child(helper.name), index + 1));
      // A Stop in one must not close the journal under the others, whose calls are paid for.
      await Promise.allSettled(work);
      return combine(tasks, await Promise.all(work));
    },
  });
}

function workApart(boss: Boss, part: SubGoal, caller: Task, scope: Scope, number: number): Promise<BossResult> {
  const lane = `${caller.lane}_${number}`;
  return caller.run.bench.apart(scope, (bench) =>
    boss.work({ ...part, run: { ...caller.run, bench }, scope, caller, lane }),
  );
}

function combine(tasks: SubGoal[], results: BossResult[]): Outcome {
  const outcomes = results.map(asOutcome);
  const listOf = (textOf: (outcome: Outcome) => string | undefined) => {
    const title = (index: number) =>
      say("branches.parallel_task", {
        number: index + 1,
        status: results[index]?.status,
        goal: oneLine(tasks[index]?.goal ?? "", 80),
      });
    return outcomes.map((outcome, index) => `${title(index)}\n${textOf(outcome) ?? ""}`.trimEnd()).join("\n\n");
  };
  return {
    ok: outcomes.every(({ ok }) => ok),
    output: listOf(({ output }) => output),
    summary: listOf(({ summary }) => summary),
    notices: [...new Set(outcomes.flatMap(({ notices = [] }) => notices))],
  };
}
