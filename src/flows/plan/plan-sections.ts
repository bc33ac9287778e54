import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { formatPlan } from "../../memory/plan.ts";
import type { KnownPlan } from "./known-plan.ts";
import type { PlanKeeper } from "./plan-keeper.ts";

export interface PlanSection {
  title: string;
  /** Within `budget` bytes. Without one, whole. */
  text(budget?: number): string;
}

/** Every plan that binds a boss, from the top one down to its own. */
export function planSections({ binding }: PlanKeeper): PlanSection[] {
  return binding.map(({ boss, known }, depth) => ({
    title: depth === binding.length - 1 ? say("titles.plan") : say("titles.plan_above", { boss, isTop: depth === 0 }),
    text: (budget = Infinity) => describePlan(known, budget),
  }));
}

/** When a plan must be cut, the user's part of it goes last. */
function describePlan(plan: KnownPlan, budget: number): string {
  const { steps, hasNewSteps } = plan;
  const lines = plan.lines.map((line) => {
    const isUsers = plan.isUsers(line);
    const text = isUsers ? say("plan.users_step", line) : line.text;
    return { isUsers, text: formatPlan([{ ...line, text }], () => `${steps.indexOf(line) + 1}.`) };
  });
  const ruledOut = [
    ...plan.removed.map((text) => say(hasNewSteps ? "plan.replaced_step" : "plan.removed_step", { text })),
    ...plan.ticked.map((text) => say("plan.ticked_step", { text })),
  ];
  const rule = lines.some(({ isUsers }) => isUsers) || ruledOut.length > 0 ? [say("plan.users_rank")] : [];
  const whole = [...lines.map(({ text }) => text), ...ruledOut, ...rule].join("\n");
  if (sizeOf(whole) <= budget) return whole;

  const textsOf = (isUsers: boolean) => lines.flatMap((line) => (line.isUsers === isUsers ? line.text : []));
  const theirs = clip([...textsOf(true), ...rule].join("\n"), budget);
  const others = clip([...textsOf(false), ...ruledOut].join("\n"), budget - sizeOf(theirs) - 2);
  return [others, theirs].filter(Boolean).join("\n");
}
