import * as z from "zod";
import { asText } from "../../common/as-text.ts";
import { asOutcome, type Boss, type Branch, defineBranch, failure } from "../branch.ts";
import { SubGoal, subGoalProblem } from "../sub-goal.ts";
import { conclude } from "./conclusions.ts";

/** A sub-boss that can also be left to write the answer, which saves the call that would only pass it on. */
export function handOver(helper: Boss): Branch {
  return defineBranch({
    name: helper.name,
    description: `${helper.description} With final: true, what it finishes with goes to the user as your final answer.`,
    args: SubGoal.extend({ final: z.boolean().optional() }),
    kind: helper.kind,
    helper: { boss: helper, replace: handOver },
    async execute({ goal, plan, final }, caller, scope) {
      const problem = await scope.step("fit", () => subGoalProblem([goal], helper, caller));
      if (problem) return failure(problem);
      const ending = await helper.work({ run: caller.run, scope, goal, plan, caller, final });
      if (!final || ending.status !== "done") return asOutcome(ending);

      const answer = (ending.result === null ? "" : asText(ending.result).trim()) || ending.summary;
      const outcome = await conclude(caller, scope.child("answer"), answer, { summary: answer, result: answer });
      return { ...asOutcome(ending), ...outcome };
    },
  });
}
