import { addMissing } from "../common/add-missing.ts";
import { say } from "../common/templates.ts";
import type { KnownPlan } from "./known-plan.ts";
import type { Task } from "./task/task.ts";

/** A sub-boss's plan ends with its call, but what the user wrote in it still holds for whoever comes next. */
export function handUpUsersPart({ caller, plan, planFile, boss, user, memory }: Task): void {
  if (!caller) return;
  user.words.push(...usersPartInWords(plan, boss.name));
  memory.endedPlans.set(planFile.path, plan);
}

/** The user may have saved a boss's file after its last call ended, and this call is about to write over it. */
export function takeLateEdit({ scope, planFile, memory, secrets, boss, user }: Task): void {
  const ended = memory.endedPlans.get(planFile.path);
  if (!ended) return;
  const lines = scope.check("late", scope.isPast("open"), () => {
    const file = secrets.maskDeep(planFile.readWhole());
    // A process that was killed as it began this call has left the file with no lines.
    return file?.length && ended.isEditedIn(file) ? file : undefined;
  });
  if (lines) addMissing(user.words, usersPartInWords(ended.edited(lines), boss.name));
}

/** For those who are not shown the plan itself. */
export function usersPartInWords(plan: KnownPlan, boss: string): string[] {
  const written = plan.usersLines.map(({ text, details = [] }) => [text, ...details].join(" "));
  return [
    ...written.map((text) => say("user.wrote_step", { boss, text })),
    ...plan.removed.map((text) => say("user.removed_step", { boss, text, mayBeReworded: plan.hasNewSteps })),
    ...plan.ticked.map((text) => say("user.ticked_step", { boss, text })),
  ];
}
