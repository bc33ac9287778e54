import { clip } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import { describeEdit, formatPlan, type PlanLine, type PlanStep } from "../memory/plan.ts";
import { failure, type Outcome } from "./branch.ts";
import { KnownPlan } from "./known-plan.ts";
import type { Task } from "./task/task.ts";

const LONGEST_EDIT_NOTE = 1500;
/** Most sub-bosses end sooner than a person can edit, and a watcher takes time to load. */
const WATCH_AFTER_MS = 200;

/** What the user has done that the model has not been told of. */
interface News {
  /** Its own plan, as edited. */
  plan?: PlanLine[];
  /** The edited plans of the bosses above it, by their paths. */
  above?: Record<string, PlanLine[]>;
  said: string[];
}

/** Takes in plan edits and typed text, ahead of the next model call. */
export function takeNews(task: Task): void {
  const { inbox, words } = task.user;
  task.scope.lookBefore(
    "model",
    () => newsFor(task),
    ({ plan, above = {}, said }) => {
      for (const owner of task.plans.keys()) {
        const edited = owner === task ? plan : above[owner.scope.path];
        if (edited) tellOfEdit(task, edited, owner);
      }
      for (const text of said) {
        if (inbox.includes(text)) inbox.splice(inbox.indexOf(text), 1);
        words.push(text);
        task.window.tell(say("user.just_said", { text }));
      }
    },
  );
}

export function newsFor(task: Task): News | undefined {
  const edits = unseenEdits(task);
  if (edits.size === 0 && task.user.inbox.length === 0) return undefined;
  const above = [...edits].filter(([owner]) => owner !== task).map(([{ scope }, lines]) => [scope.path, lines]);
  return { plan: edits.get(task), above: Object.fromEntries(above), said: [...task.user.inbox] };
}

/** Whether a plan that binds the boss was saved after its model was last asked. */
export function isOutOfDate(task: Task): boolean {
  return unseenEdits(task).size > 0;
}

/** For the last moment before a side effect, since a review or a wait leaves the user time to edit. */
export function refusalIfOutOfDate(task: Task): Outcome | undefined {
  return isOutOfDate(task) ? failure(say("skipped.plan_edited")) : undefined;
}

function unseenEdits({ plans, secrets }: Task): Map<Task, PlanLine[]> {
  const edits = new Map<Task, PlanLine[]>();
  for (const [owner, known] of plans) {
    const lines = secrets.maskDeep(owner.planFile.readWhole());
    if (known.isEditedIn(lines)) edits.set(owner, lines);
  }
  return edits;
}

/** `owner` is the boss whose plan it is. One above `task` is told at its own next request. */
export function tellOfEdit(task: Task, edited: PlanLine[], owner = task): void {
  const known = task.plans.get(owner) ?? new KnownPlan();
  const lines = describeEdit(known.lines, edited).map((change) => `- ${change}`);
  const changes = clip(lines.join("\n"), LONGEST_EDIT_NOTE);
  task.plans.set(owner, known.edited(edited));
  task.window.tell(say(owner === task ? "plan.edited" : "plan.edited_above", { changes, boss: owner.boss.name }));
  if (owner === task) announcePlan(task, "edited");
  announceRemarks(task, edited);
}

/** Views show steps alone, so the user could not otherwise tell that a remark was read. */
function announceRemarks({ scope, memory }: Task, lines: PlanLine[]): void {
  for (const { text, isRemark } of lines) {
    if (isRemark && memory.isFirst(`remark ${text}`) && !scope.isPast("model"))
      scope.emit({ type: "notice", message: `Passed on with the plan: ${text}` });
  }
}

export function announcePlan({ scope, plan, planFile }: Task, cause: "written" | "ticked" | "edited"): void {
  scope.record({ type: "plan.changed", cause, file: planFile.path, steps: plan.steps });
}

/** Lets views show an edit at once, long before the controller's next step. Gives the function that ends the watch. */
export function watchPlan(task: Task): () => Promise<void> {
  /** The last edit that was shown. It stands until the model's plan changes, which views are told of anyway. */
  let shown: { steps: PlanStep[]; over: KnownPlan } | undefined;
  const onSave = () => {
    const steps = task.planFile.read();
    const known = shown?.over === task.plan ? shown.steps : task.plan.steps;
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
