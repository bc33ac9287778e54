import { say } from "../../common/templates.ts";
import type { KnownPlan } from "./known-plan.ts";

/** For those who are not shown the plan itself. */
export function usersPartInWords(plan: KnownPlan, boss: string): string[] {
  const written = plan.usersLines.map(({ text, details = [] }) => [text, ...details].join(" "));
  return [
    ...written.map((text) => say("user.wrote_step", { boss, text })),
    ...plan.removed.map((text) => say("user.removed_step", { boss, text, mayBeReworded: plan.hasNewSteps })),
    ...plan.ticked.map((text) => say("user.ticked_step", { boss, text })),
  ];
}
