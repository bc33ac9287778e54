import { present } from "../common/present.ts";
import { LineError } from "./row.ts";
import type { BatchTask } from "./task.ts";

const MOST_NAMED = 8;

/** Refuses a repeated id, an unknown dependency and a cycle. */
export function checkDependencies(tasks: BatchTask[]): void {
  const byId = new Map<string, BatchTask>();
  for (const task of tasks) {
    const twin = byId.get(task.id);
    if (twin) throw new LineError(task.line, `the id "${task.id}" is already on line ${twin.line}. Change one.`);
    byId.set(task.id, task);
  }
  for (const { line, after } of tasks) {
    const unknown = after.find((id) => !byId.has(id));
    if (unknown !== undefined) throw new LineError(line, `"after" names "${unknown}", but no task has that id.`);
  }
  for (const { id } of inOrder(tasks)) byId.delete(id);
  if (byId.size > 0) throw cycleIn(byId);
}

/** Each task after all that it depends on. Those in or behind a cycle are left out. */
export function inOrder(tasks: BatchTask[]): BatchTask[] {
  const dependants = dependantsIn(tasks);
  const unmet = new Map(tasks.map((task) => [task, task.after.length]));
  const ordered = tasks.filter(({ after }) => after.length === 0);
  for (const { id } of ordered) {
    for (const dependant of dependants.get(id) ?? []) {
      unmet.set(dependant, (unmet.get(dependant) ?? 0) - 1);
      if (unmet.get(dependant) === 0) ordered.push(dependant);
    }
  }
  return ordered;
}

/** For each id, the tasks that name it in `after`. */
export function dependantsIn(tasks: BatchTask[]): Map<string, BatchTask[]> {
  const dependants = new Map<string, BatchTask[]>();
  for (const task of tasks) for (const id of task.after) dependants.get(id)?.push(task) ?? dependants.set(id, [task]);
  return dependants;
}

/** Each of these tasks waits for another of them, so following the waits must come round. */
function cycleIn(stuck: Map<string, BatchTask>): LineError {
  const trail = new Set<BatchTask>();
  const firstStuck = (ids: string[]) => present(ids.map((id) => stuck.get(id)).find(Boolean), "A waiting task");
  let task = firstStuck([...stuck.keys()]);
  while (trail.size < trail.add(task).size) task = firstStuck(task.after);
  const ids = [...trail].slice([...trail].indexOf(task)).map(({ id }) => id);
  const named = [...ids.slice(0, MOST_NAMED), ...(ids.length > MOST_NAMED ? ["…"] : []), task.id];
  return new LineError(task.line, `tasks wait for each other in a cycle: ${named.join(" after ")}.`);
}
