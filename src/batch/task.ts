import type { Status, Usage } from "../flows/events.ts";
import type { Draft } from "../library/source.ts";
import { TOKENS_PER_DOLLAR } from "../run/meter.ts";

/** One line of a task file. It has a goal, or else a function. */
export interface BatchTask {
  id: string;
  /** Results give a numeric id back as a number. */
  givenId: string | number;
  line: number;
  goal?: string;
  function?: string;
  arguments?: Record<string, unknown>;
  after: string[];
  priority?: number;
  cwd?: string;
}

/** A task as it is handed to whoever does it. It must survive JSON. */
export interface Job extends Pick<BatchTask, "id" | "goal" | "function" | "arguments" | "cwd"> {
  /** The same for as long as the task asks for the same work. */
  fingerprint: string;
  /** Its place by priority: 1 goes first. */
  rank: number;
  /** The results of the tasks that it comes after. */
  inputs: { id: string; summary: string; result: unknown }[];
  undo: boolean;
}

/** How a job went. */
export interface Report {
  status: Status | "skipped";
  summary: string;
  result: unknown;
  usage: Usage;
  /** The id of its run, on the machine that did it. */
  run?: string;
  /** The functions that it saved. */
  saved?: Record<string, Draft>;
}

/** One line of a results file. */
export interface TaskResult extends Omit<Report, "saved"> {
  id: string | number;
  fingerprint?: string;
}

/** What does the jobs: this process, or workers. */
export interface Runner {
  /** How many jobs it may be handed at once. */
  readonly room: number;
  /** What the batch has spent, in dollars, calls of unfinished jobs included. */
  readonly spent: number;
  /** Undefined if a stop came before the job began. */
  run(job: Job): Promise<Report | undefined>;
  /** Called once a job's report is safely written. */
  forget?(job: Job): void;
  /** Lets no more jobs begin. `now` stops the running ones too. */
  stop(now: boolean): void;
  close(): Promise<void>;
}

export interface RunnerRules {
  concurrency?: number;
  retries: number;
  timeoutSeconds?: number;
  /** In dollars, for the whole batch. */
  maxCost: number;
  /** By earlier runs of the batch. */
  spentBefore: number;
  onWarning(message: string): void;
}

/** Each later retry waits twice as long. */
export const FIRST_RETRY_MS = 500;

export const NO_USAGE: Usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: 0 };

export function emptyReport(status: Report["status"], summary: string): Report {
  return { status, summary, result: null, usage: NO_USAGE };
}

export function addUsage(a: Usage, b: Usage = NO_USAGE): Usage {
  const calls = a.calls + b.calls;
  const isPriced = calls === 0 || [a, b].some((usage) => usage.calls > 0 && usage.cost !== null);
  return {
    calls,
    input_tokens: a.input_tokens + b.input_tokens,
    output_tokens: a.output_tokens + b.output_tokens,
    cost: isPriced ? (a.cost ?? 0) + (b.cost ?? 0) : null,
  };
}

/** What usage counts for against a cap. */
export function dollarsIn({ cost, input_tokens, output_tokens }: Usage): number {
  return cost ?? (input_tokens + output_tokens) / TOKENS_PER_DOLLAR;
}
