import type { PlanStep } from "../memory/plan.ts";

/** The one way in which flows reach a person. Questions come one at a time. */
export interface User {
  /** The signal aborts when the answer is no longer wanted. */
  ask(question: Question & { path: string }, signal: AbortSignal): Promise<Answer>;
}

export type Question =
  /** To edit a plan, change its file and accept. Declining stops the run. */
  | { kind: "plan"; steps: PlanStep[]; file: string }
  | { kind: "code"; language: "python" | "shell"; code: string }
  | { kind: "function"; code: string; tests: string }
  | { kind: "output"; ok: boolean; output: string }
  | { kind: "answer"; text: string; final: boolean }
  /** Wants a reply. */
  | { kind: "question"; text: string }
  /** Yes or no: accept or decline. */
  | { kind: "confirm"; text: string }
  /** After an interrupt: reply with what to do instead, accept to go on, or decline to stop the run. */
  | { kind: "interrupt" };

export type Answer =
  | { action: "accept" }
  | { action: "decline" }
  | { action: "reply"; text: string }
  /** Only for code and functions. */
  | { action: "edit"; code: string; tests?: string };
