// What a flow needs from outside. `src/run` fills these in.
import type { Secrets } from "../common/secrets.ts";
import type { ChatReply, ChatRequest, Model } from "../gateway/model.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import type { Library } from "../library/library.ts";
import type { RunResult } from "./events.ts";
import type { LostState } from "./lost-state.ts";
import type { Scope } from "./scope.ts";
import type { Answer, Question } from "./user.ts";

/** Models that are paid for, within the run's limits. */
export interface ModelLine {
  /** The config's model for the boss, else the boss's own, else the run's. */
  forBoss(boss: ModelUser): Promise<Model>;
  named(id: string): Promise<Model>;
  /** The most bytes that a request to this model may take. */
  requestBudget(model: Model): number;
  /** Whether it needs the reminders that would only distract a capable model. */
  isSmall(model: Model): boolean;
  takesImages(model: Model): boolean;
  /** One metered call. A limit or an outage throws a Stop. */
  call(scope: Scope, model: Model, request: ChatRequest, isTurn: boolean): Promise<ModelCall>;
  /** Why the guardrails block a command, if they do. */
  objection(boss: ModelUser, goal: string, command: { name: string; args: unknown }): Promise<string | undefined>;
}

export interface ModelUser {
  readonly name: string;
  readonly model?: string | Model;
}

/** The result of a step named "model". With neither reply nor overflow, the user interrupted the call. */
export interface ModelCall {
  /** That of the journal, since a run may be resumed by a later Jarvis than began it. */
  version?: number;
  requestHash?: string;
  /** The size of a request that was too long. */
  requestBytes?: number;
  reply?: Omit<ChatReply, keyof Charge>;
  charge?: Charge;
  /** The provider's complaint that the request was too long. */
  overflow?: string;
}

/** What the journal keeps of a model call, for adding up. */
export interface Charge extends Pick<ChatReply, "model" | "usage" | "cost"> {
  /** Whether the call counts towards --max-steps. */
  isTurn: boolean;
}

/** All that passes between a run and its user: questions, typed text and interrupts. */
export interface UserLine {
  readonly review: "plan" | "all" | "none";
  /** Whether a view may be showing the run. */
  readonly isWatching: boolean;
  /** Typed text that no controller has been told of yet. */
  readonly inbox: string[];
  /** What the user has said so far. Every boss sees it. */
  readonly words: string[];
  /** Aborts when the work in hand should stop. A new one takes its place once the user has said how to go on. */
  readonly signal: AbortSignal;
  /** Undefined when nobody can answer. */
  ask(question: Question & { path: string }): Promise<Answer | undefined>;
  /** Bosses that were interrupted together share one question. */
  askAfterInterrupt(path: string): Promise<Answer>;
}

/** Where code runs: the working folder, an interpreter and the library. */
export interface Workbench {
  readonly cwd: string;
  /** Files that a model is never shown, such as the config. */
  readonly hidden: string[];
  /** What the user has told the sandbox to keep unchanged. */
  readonly protect: string[];
  readonly interpreter: Interpreter;
  readonly library: Library;
  readonly lostState: LostState;
  /** Does work that may change files, so that `jarvis undo` can put them back. */
  undoably<T>(scope: Scope, work: () => Promise<T>): Promise<T>;
  changedFiles(): RunResult["files"];
  /** The jobs that run this saved function, or one that calls it. */
  jobsUsing(name: string): Promise<string[]>;
  /** Does work at a bench with the same files and an interpreter of its own. */
  apart<T>(scope: Scope, work: (bench: Workbench) => Promise<T>): Promise<T>;
}

export type Masking = Pick<Secrets, "mask" | "maskDeep" | "maskUnfinished" | "lookAgain">;
