import { formatPlan, type PlanStep } from "../../memory/plan.ts";
import type { Scope } from "../scope.ts";
import type { KnownPlan } from "./known-plan.ts";
import type { PlanKeeper } from "./plan-keeper.ts";

/** Most sub-bosses end sooner than a person can edit, and a watcher takes time to load. */
const WATCH_AFTER_MS = 200;

/** Lets views show an edit at once, long before the controller's next step. Gives the function that ends the watch. */
export function watchPlan(plan: PlanKeeper, scope: Scope): () => Promise<void> {
  /** The last edit that was shown. It stands until the model's plan changes, which views are told of anyway. */
  let shown: { steps: PlanStep[]; over: KnownPlan } | undefined;
  const onSave = () => {
    const steps = plan.file.read();
    const known = shown?.over === plan.own ? shown.steps : plan.own.steps;
    if (steps.length === 0 || formatPlan(steps) === formatPlan(known)) return;
    shown = { steps, over: plan.own };
    scope.emit({ type: "plan.edited", file: plan.file.path, steps });
  };
  let watching: Promise<() => Promise<void>> | undefined;
  const timer = setTimeout(() => (watching = plan.file.watch(onSave)), WATCH_AFTER_MS);
  return async () => {
    clearTimeout(timer);
    await (await watching)?.();
  };
}
