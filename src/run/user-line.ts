import { untilAborted } from "../common/abort.ts";
import { UsageError } from "../common/errors.ts";
import type { UserLine } from "../flows/ports.ts";
import type { Answer, Question, User } from "../flows/user.ts";

/** Puts a run's questions to its user one at a time, and carries typed text and interrupts the other way. */
export class QueuedUser implements UserLine {
  readonly inbox: string[] = [];
  readonly words: string[] = [];
  readonly #closed = new AbortController();
  #interrupt = new AbortController();
  #lastQuestion: Promise<unknown> = Promise.resolve();
  #afterInterrupt?: Promise<Answer>;

  constructor(
    readonly review: UserLine["review"],
    readonly isWatching: boolean,
    private readonly user?: User,
  ) {}

  get canAnswer(): boolean {
    return this.user !== undefined;
  }

  get signal(): AbortSignal {
    return this.#interrupt.signal;
  }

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
