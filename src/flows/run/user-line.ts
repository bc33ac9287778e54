import { untilAborted } from "../../common/abort.ts";
import { UsageError } from "../../common/errors.ts";
import type { Answer, Question, User } from "../user.ts";

/** All that passes between a run and its user: questions, typed text and interrupts. */
export class UserLine {
  /** Typed text that no controller has been told of yet. */
  readonly inbox: string[] = [];
  /** What the user has said so far. Every boss sees it. */
  readonly words: string[] = [];
  readonly #closed = new AbortController();
  #interrupt = new AbortController();
  #lastQuestion: Promise<unknown> = Promise.resolve();
  #afterInterrupt?: Promise<Answer>;

  constructor(private readonly user?: User) {}

  get canAnswer(): boolean {
    return this.user !== undefined;
  }

  /** Aborts when the work in hand should stop. A new one takes its place once the user has said how to go on. */
  get signal(): AbortSignal {
    return this.#interrupt.signal;
  }

  /** Undefined when nobody can answer. */
  async ask(question: Question & { path: string }): Promise<Answer | undefined> {
    const { user } = this;
    if (!user) return undefined;
    const { signal } = this.#closed;
    const answer = this.#lastQuestion.then(() => {
      signal.throwIfAborted();
      return untilAborted(user.ask(question, signal), signal);
    });
    this.#lastQuestion = answer.catch(() => {});
    return checked(await answer);
  }

  interrupt(): void {
    if (this.signal.aborted) return;
    this.#afterInterrupt = undefined;
    this.#interrupt.abort();
  }

  /** Bosses that were interrupted together share one question. */
  askAfterInterrupt(path: string): Promise<Answer> {
    // The interrupt was in an earlier process. By resuming, the user has said to go on.
    if (!this.#afterInterrupt && !this.signal.aborted) return Promise.resolve({ action: "accept" });
    this.#afterInterrupt ??= this.ask({ kind: "interrupt", path }).then((answer) => {
      if (!this.#closed.signal.aborted) this.#interrupt = new AbortController();
      return answer ?? { action: "accept" };
    });
    return this.#afterInterrupt;
  }

  /** Stops the work in hand and any open question, for good. */
  close(reason: Error): void {
    this.#closed.abort(reason);
    this.#interrupt.abort(reason);
  }
}

/** Whatever is not a refusal counts as consent, so an answer such as "no" must not get through. */
function checked(answer: Answer): Answer {
  if (["accept", "decline", "reply", "edit"].includes(answer?.action)) return answer;
  throw new UsageError(`user.ask gave ${JSON.stringify(answer)}. Give {action}: accept, decline, reply or edit.`);
}
