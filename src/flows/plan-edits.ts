import { clip } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import { describeEdit, formatPlan, type PlanStep } from "../memory/plan.ts";
import type { Task } from "./task.ts";

const LONGEST_EDIT_NOTE = 1500;
/** Most sub-bosses end sooner than a person can edit, and a watcher takes time to load. */
const WATCH_AFTER_MS = 200;

/** What the user has done that the model has not been told of. */
interface News {
  plan?: PlanStep[];
  said: string[];
}

/** Takes in plan edits and typed text, ahead of the next model call. */
export function takeNews(task: Task): void {
  const { inbox, words } = task.user;
  task.scope.lookBefore(
    "model",
    () => newsFor(task),
    ({ plan, said }) => {
      if (plan) tellOfEdit(task, plan);
      for (const text of said) {
        if (inbox.includes(text)) inbox.splice(inbox.indexOf(text), 1);
        words.push(text);
        task.window.tell(say("user.just_said", { text }));
      }
    },
  );
}

/** An empty plan file is no edit: an editor may be halfway through saving. */
export function newsFor({ secrets, user, plan, planFile }: Task): News | undefined {
  const steps = secrets.maskDeep(planFile.read());
  const wasEdited = steps.length > 0 && describeEdit(plan, steps).length > 0;
  if (!wasEdited && user.inbox.length === 0) return undefined;
  return { plan: wasEdited ? steps : undefined, said: [...user.inbox] };
}

export function tellOfEdit(task: Task, edited: PlanStep[]): void {
  const changes = describeEdit(task.plan, edited).map((change) => `- ${change}`);
  task.window.tell(say("plan.edited", { changes: clip(changes.join("\n"), LONGEST_EDIT_NOTE) }));
  task.plan = edited;
  announcePlan(task, "edited");
}

export function announcePlan({ scope, plan, planFile }: Task, cause: "written" | "ticked" | "edited"): void {
  scope.record({ type: "plan.changed", cause, file: planFile.path, steps: plan });
}

/** Lets views show an edit at once, long before the controller's next step. Gives the function that ends the watch. */
export function watchPlan(task: Task): () => Promise<void> {
  /** The last edit that was shown. It stands until the model's plan changes, which views are told of anyway. */
  let shown: { steps: PlanStep[]; over: PlanStep[] } | undefined;
  const onSave = () => {
    const steps = task.planFile.read();
    const known = shown?.over === task.plan ? shown.steps : task.plan;
    if (steps.length === 0 || formatPlan(steps) === formatPlan(known)) return;
    shown = { steps, over: task.plan };
    task.scope.emit({ type: "plan.edited", file: task.planFile.path, steps });
  };
  let watching: Promise<() => Promise<void>> | undefined;
  const timer = setTimeout(() => (watching = task.planFile.watch(onSave)), WATCH_AFTER_MS);
  return async () => {
    clearTimeout(timer);
    await (await watching)?.();
  };
}
