import { hash } from "node:crypto";
import { resolve } from "node:path";
import { dependantsIn, inOrder } from "./dependencies.ts";
import type { BatchTask, Job, TaskResult } from "./task.ts";

const FINGERPRINT_VERSION = "v1";

/** Which tasks are left, and which of them can start. */
export class Schedule {
  /** The tasks that have no result yet. */
  readonly left = new Set<BatchTask>();
  readonly #dependants: Map<string, BatchTask[]>;
  readonly #unmet = new Map<BatchTask, number>();
  /** The place of each task in the order of starting. */
  readonly #places = new Map<BatchTask, number>();
  readonly #ranks: Map<number, number>;
  readonly #folderUsers = new Map<string, number>();
  /** Only results that some task will be given are kept in memory. */
  readonly #inputs = new Map<string, Job["inputs"][number]>();
  /** The next to start is the last. */
  readonly #ready: BatchTask[];

  /** A task is done if it has been, as it now reads, and so are all that it comes after. */
  constructor(tasks: BatchTask[], earlier: Map<string, TaskResult>) {
    this.#dependants = dependantsIn(tasks);
    const done = new Set<string>();
    for (const task of inOrder(tasks)) {
      const result = earlier.get(task.id);
      const unmet = task.after.filter((id) => !done.has(id)).length;
      const isSame = !result?.fingerprint || result.fingerprint === fingerprintOf(task);
      if (result?.status === "done" && isSame && unmet === 0) {
        done.add(task.id);
        this.#keepInput(task, result);
      } else this.#unmet.set(task, unmet);
      if (task.cwd) this.#folderUsers.set(resolve(task.cwd), 1 + (this.#folderUsers.get(resolve(task.cwd)) ?? 0));
    }

    // What failed before goes last, or it could trip the early stop each time, ahead of tasks that were never tried.
    const hasFailed = ({ id }: BatchTask) => Number(earlier.get(id)?.status === "failed");
    const ordered = [...this.#unmet.keys()].sort(
      (a, b) => priorityOf(a) - priorityOf(b) || hasFailed(a) - hasFailed(b) || a.line - b.line,
    );
    for (const [place, task] of ordered.entries()) {
      this.left.add(task);
      this.#places.set(task, place);
    }
    this.#ranks = new Map([...new Set(ordered.map(priorityOf))].map((priority, index) => [priority, index + 1]));
    this.#ready = ordered.filter((task) => this.#unmet.get(task) === 0).reverse();
  }

  next(): BatchTask | undefined {
    return this.#ready.pop();
  }

  jobFor(task: BatchTask): Job {
    const { id, goal, cwd, after } = task;
    return {
      ...{ id, goal, cwd, function: task.function, arguments: task.arguments },
      fingerprint: fingerprintOf(task),
      rank: this.#ranks.get(priorityOf(task)) ?? 1,
      inputs: after.flatMap((id) => this.#inputs.get(id) ?? []),
      // In a folder that tasks share, nobody can tell whose a change is.
      undo: cwd !== undefined && resolve(cwd) !== resolve() && this.#folderUsers.get(resolve(cwd)) === 1,
    };
  }

  /** Lets the tasks start that waited only for this one. */
  markDone(task: BatchTask, result: TaskResult): void {
    this.#keepInput(task, result);
    for (const dependant of this.dependantsOf(task)) {
      this.#unmet.set(dependant, (this.#unmet.get(dependant) ?? 0) - 1);
      if (this.#unmet.get(dependant) === 0) this.#makeReady(dependant);
    }
  }

  dependantsOf({ id }: BatchTask): BatchTask[] {
    return this.#dependants.get(id) ?? [];
  }

  #keepInput({ id }: BatchTask, { summary, result }: TaskResult): void {
    if (this.#dependants.has(id)) this.#inputs.set(id, { id, summary, result });
  }

  #makeReady(task: BatchTask): void {
    const placeOf = (each?: BatchTask) => (each && this.#places.get(each)) ?? 0;
    let [low, high] = [0, this.#ready.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (placeOf(this.#ready[middle]) > placeOf(task)) low = middle + 1;
      else high = middle;
    }
    this.#ready.splice(low, 0, task);
  }
}

export function fingerprintOf(task: BatchTask): string {
  const work = JSON.stringify([task.goal, task.function, task.arguments, task.cwd, task.after]);
  return `${FINGERPRINT_VERSION}-${hash("sha256", work).slice(0, 12)}`;
}

function priorityOf({ priority }: BatchTask): number {
  return priority ?? Number.MAX_SAFE_INTEGER;
}
