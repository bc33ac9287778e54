import type { Reply } from "../gateway/model.ts";
import type { PlanStep } from "../memory/plan.ts";

export type Status = "done" | "failed" | "limit" | "interrupted";

/** The result is null unless the boss gave one. */
export type BossResult<Result = unknown> =
  | { status: "done"; summary: string; result: Result }
  | { status: Exclude<Status, "done">; summary: string; result: Result | null };

export interface Usage {
  calls: number;
  input_tokens: number;
  output_tokens: number;
  /** In US dollars, of the calls whose price is known. Null when there were calls and none had a price. */
  cost: number | null;
}

export type RunResult<Result = unknown> = BossResult<Result> & {
  usage: Usage;
  /** What the run did to the working folder, as far as undo covers it. Paths start there. */
  files: { made: string[]; changed: string[]; deleted: string[] };
  /** Whether the run was only suspended, so that it can be resumed. */
  resumable: boolean;
};

/** Events that the journal keeps. */
export type RecordedEvent =
  | { type: "run.started"; goal: string; cwd: string; model: string; folder: string; resumed: boolean }
  | ({ type: "run.finished" } & RunResult)
  | { type: "boss.started"; name: string; goal: string }
  | ({ type: "boss.finished"; name: string } & BossResult)
  | { type: "plan.changed"; cause: "written" | "ticked" | "edited"; file: string; steps: PlanStep[] }
  | { type: "reply.unusable"; error: string }
  | { type: "command.started"; command: string; args: unknown }
  | {
      type: "command.finished";
      command: string;
      status: "ok" | "failed" | "skipped";
      output: string;
      notices: string[];
    }
  | {
      type: "code.ran";
      language: "python" | "shell";
      code: string;
      ok: boolean;
      /** How far it ran: to the end of this line, or to this UTF-8 offset in it where more statements follow. */
      completedLines?: number;
      completedColumn?: number;
      /** Why it did not come to its own end. */
      cutShort?: "stopped" | "died" | "refused";
      /** Whether its session had died since the snippet before. */
      hadDied?: boolean;
    }
  /** After a resume, or in a follow-up. `missed` has the start of each snippet that ran after they were saved. */
  | { type: "variables.restored"; names: string[]; lost: string[]; missed: string[] }
  | { type: "figure.saved"; file: string }
  | { type: "function.saved"; name: string }
  | { type: "function.called"; name: string; calls: number }
  /** A final answer has the files so far, so that a view can show the plots before the user accepts it. */
  | { type: "answer"; text: string; final: boolean; files?: RunResult["files"] }
  | { type: "user.said"; text: string };

/** Events that matter only as they happen. */
export type LiveEvent =
  | { type: "model.started"; model: string; schema?: string }
  /** The reply so far, a few times a second while it streams in. Nothing in it has been checked or run. */
  | { type: "model.output"; text: string }
  /** `usage` is the run's total so far, and `call` this call's part of it. */
  | { type: "model.finished"; model: string; usage: Usage; call: Pick<Reply, "usage" | "cost"> }
  | { type: "plan.edited"; file: string; steps: PlanStep[] }
  /** Work has reached this step of the top boss's plan, counted from 1. */
  | { type: "step.started"; number: number; text: string }
  /** The end of what the running code has printed so far. */
  | { type: "code.output"; tail: string }
  | { type: "waiting"; reason: string }
  | { type: "progress"; message: string }
  | { type: "notice"; message: string }
  | { type: "warning"; message: string };

export type RunEvent = (RecordedEvent | LiveEvent) & {
  run: string;
  /** The boss that it comes from, such as "jarvis/coder#1". */
  path: string;
  /** Set while a resumed run goes over what it had already done. */
  replayed?: true;
};
