import type { z } from "zod";
import type { Branch } from "./api.ts";
import type { BossResult } from "./events.ts";
import type { Scope } from "./run/scope.ts";
import type { Task } from "./task.ts";

/**
 * A branch as the executor sees it. A resumed run calls `execute` again, so whatever it does or learns outside
 * the run's own memory must happen in a step of its scope.
 */
export interface Command<Args = unknown> extends Branch {
  readonly args: z.ZodType<Args>;
  /**
   * - query: the model must read its output before concluding.
   * - action: success says it all.
   * - bookkeeping: an action that stays out of the logs.
   * - conclusion: it is skipped after a query in the same reply.
   */
  readonly kind: "query" | "action" | "bookkeeping" | "conclusion";
  /** What a boss that has this command also sees in its memory. */
  readonly shows?: MemoryPart[];
  execute(args: Args, task: Task, scope: Scope): Promise<Outcome>;
}

export interface Outcome {
  ok: boolean;
  /** Data, for the controller. */
  output?: string;
  /** For the logs, in place of the output. */
  summary?: string;
  /** Jarvis's own words to the controller. */
  notices?: string[];
  /** What the user said to it. The commands after it are skipped. */
  feedback?: string;
  /** Ends the boss. */
  end?: BossResult;
  /** Asks for a new plan, for this reason. */
  replan?: string;
}

/** A section of the memory message. */
export interface MemoryPart {
  title: string;
  /** Its share of the room, against the other parts'. The logs have 30. */
  weight: number;
  /** Parts that change from step to step come last, so that what comes before them can be cached. */
  changes?: boolean;
  /** Empty text leaves the section out. Text beyond `budget` bytes is cut. */
  read(task: Task, budget: number): string | Promise<string>;
  /** For a part that shows only some of a set: what `recall` finds in the whole. */
  recall?(task: Task, query: string): string[] | Promise<string[]>;
}

/** Infers the arguments' type from their schema. */
export function command<Args>(definition: Command<Args>): Command<Args> {
  return definition;
}

export function failure(notice: string): Outcome {
  return { ok: false, notices: [notice] };
}
