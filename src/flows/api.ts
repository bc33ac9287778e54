import type { z } from "zod";
import type { ChatReply, ChatRequest } from "../gateway/model.ts";
import type { BossResult } from "./events.ts";

/** Something that a controller can call. Make one with `branch`; a boss is one too. */
export interface Branch {
  readonly name: string;
  readonly description: string;
}

/** A planner and a controller over some branches. Make one with `boss`. */
export interface Boss<Result = unknown> extends Branch {
  /** The schema of its result, if it has one. */
  readonly result?: z.ZodType<Result>;
}

/** What a branch may use. Each call is journalled, so a resumed branch gets the recorded results back. */
export interface BranchContext {
  /** Aborts when the user interrupts, or the run is stopped. */
  signal: AbortSignal;
  cwd: string;
  progress(message: string): void;
  /** Does `work` once for the whole life of the run. Its result must survive JSON. */
  step<T>(name: string, work: () => T | Promise<T>): Promise<T>;
  user: {
    /** Undefined when nobody can answer, or the user would not. */
    ask(question: string): Promise<string | undefined>;
    /** False when nobody can answer. */
    confirm(question: string): Promise<boolean>;
  };
  /** The run's own Python and shell sessions, in the sandbox. */
  interpreter: { run(language: "python" | "shell", code: string): Promise<{ ok: boolean; output: string }> };
  /** Calls count towards the run's usage and cap. The default model is the boss's. */
  gateway: { chat(request: ChatRequest, model?: string): Promise<ChatReply> };
  /** Has another boss work on a goal, within this run. */
  call<Result>(boss: Boss<Result>, goal: string, plan?: string[]): Promise<BossResult<Result>>;
}
