import * as z from "zod";
import { sizeOf } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { ModelUser } from "./ports.ts";
import type { Task } from "./task/task.ts";

/** What a caller gives a sub-boss. */
export const SubGoal = z.object({ goal: z.string().trim().min(1), plan: z.array(z.string()).optional() });
export type SubGoal = z.infer<typeof SubGoal>;

/** The share of a request that the user's goal and a sub-boss's may take together. */
const GOALS_SHARE = 0.5;

/** A goal is never cut, so one that leaves no room for the work is refused. */
export async function subGoalProblem(goals: string[], boss: ModelUser, caller: Task): Promise<string | undefined> {
  const { models, memory } = caller.run;
  const limit = Math.floor(models.requestBudget(await models.forBoss(boss)) * GOALS_SHARE) - sizeOf(memory.goal);
  if (goals.every((goal) => goal === memory.goal || sizeOf(goal) <= limit)) return undefined;
  return say("branches.goal_too_long", { limit: Math.max(0, limit) });
}
