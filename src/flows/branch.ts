import type * as z from "zod";
import { asText } from "../common/as-text.ts";
import { UsageError } from "../common/errors.ts";
import type { Model } from "../gateway/model.ts";
import type { BossResult } from "./events.ts";
import type { Scope } from "./scope.ts";
import type { Assignment, MemoryPart, Task } from "./task/task.ts";

/** Something that a boss can do. Make one with `branch`; a boss is one too. */
export interface Branch<Args = unknown> {
  readonly name: string;
  readonly description: string;
  /** @internal */
  readonly args: z.ZodType<Args>;
  /** @internal */
  readonly kind: BranchKind;
  /** @internal What a boss that has this branch also sees in its memory. */
  readonly shows?: MemoryPart[];
  /** @internal Whether it is known to change nothing, so that it may run before there is a plan. */
  readonly onlyReads?: boolean;
  /** @internal Whether it works on a plan that is in force, so that it is not offered with a new one. */
  readonly needsPlan?: boolean;
  /** @internal For one that hands goals to a boss: that boss, and how to make the same branch around another. */
  readonly helper?: { boss: Boss; replace(boss: Boss): Branch };
  /**
   * @internal A resumed run calls it again, so whatever it does or learns outside the run's own memory must happen
   * in a step of its scope.
   */
  execute(args: Args, task: Task, scope: Scope): Promise<Outcome>;
}

/** A planner and a controller over some branches. Make one with `boss`. */
export interface Boss<Result = unknown> extends Branch {
  /** The schema of its result, if it has one. */
  readonly result?: z.ZodType<Result>;
  /** @internal */
  readonly model?: string | Model;
  /** @internal */
  readonly parts: BossParts<Result>;
  /** @internal */
  work(assignment: Assignment): Promise<BossResult<Result>>;
}

/** @internal */
export interface BossParts<Result = unknown> {
  name: string;
  description: string;
  role: () => string;
  /** In place of prompts/system.hbs. */
  systemPrompt?: string;
  branches: Branch[];
  memory: MemoryPart[];
  model?: string | Model;
  result?: z.ZodType<Result>;
  /** How its caller's executor treats it. */
  kind: BranchKind;
}

/**
 * - query: the model must read its output before concluding.
 * - action: success says it all.
 * - bookkeeping: an action that stays out of the logs.
 * - conclusion: it is skipped after a query in the same reply.
 */
export type BranchKind = "query" | "action" | "bookkeeping" | "conclusion";

/** One call of a branch, as a model's reply asks for it. */
export interface Command {
  branch: Branch;
  args: unknown;
}

export interface Outcome {
  ok: boolean;
  /** Data, for the controller. */
  output?: string;
  /** For the logs, in place of the output. */
  summary?: string;
  /** The files of pictures that go with the output, in the next request only. */
  images?: string[];
  /** Jarvis's own words to the controller. */
  notices?: string[];
  /** What the user said to it. The commands after it are skipped. */
  feedback?: string;
  /** Ends the boss. */
  end?: BossResult;
  /** Asks for a new plan, for this reason. */
  replan?: string;
}

export interface CommandResult extends Command, Omit<Outcome, "ok"> {
  status: "ok" | "failed" | "skipped";
}

/** Short enough that "<name>_commands" is a schema name which every provider accepts. */
const NAME = /^[A-Za-z][\w-]{0,54}$/;

/** Infers the arguments' type from their schema. */
export function defineBranch<Args>(definition: Branch<Args>): Branch<Args> {
  return definition;
}

export function isBoss(value: unknown): value is Boss {
  return typeof value === "object" && value !== null && "work" in value;
}

export function checkName(what: string, name: string): void {
  if (typeof name === "string" && NAME.test(name)) return;
  throw new UsageError(
    `"${name}" cannot name a ${what}. Use up to 55 letters, digits, _ and -, starting with a letter.`,
  );
}

export function failure(notice: string): Outcome {
  return { ok: false, notices: [notice] };
}

/** A sub-boss's summary goes to its caller's logs, and its result to the controller. */
export function asOutcome({ status, summary, result }: BossResult): Outcome {
  if (status === "interrupted") return { ok: false, summary, notices: [summary] };
  const output = result === null ? summary : `${summary}\n\n${asText(result)}`;
  return { ok: status === "done", summary, output };
}
