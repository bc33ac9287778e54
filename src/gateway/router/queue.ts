import { untilAborted } from "../../common/abort.ts";

interface Waiter {
  priority: number;
  wake?: () => void;
  /** Set when room may have come while it was looking. */
  isDue?: boolean;
}

/** Other processes and other queues also free room, and tell nobody. */
const LOOK_AGAIN_MS = 250;

/** Calls that wait for room: the lowest priority number first, and in order of arrival among equals. */
export class Queue {
  readonly #waiters: Waiter[] = [];

  get isEmpty(): boolean {
    return this.#waiters.length === 0;
  }

  /** Tries `enter` whenever this caller is at the front, until it gives something. */
  async wait<T>(priority: number, signal: AbortSignal | undefined, enter: () => Promise<T | undefined>): Promise<T> {
    const waiter: Waiter = { priority };
    this.#waiters.splice(this.#waiters.findLastIndex((other) => other.priority <= priority) + 1, 0, waiter);
    try {
      for (;;) {
        waiter.isDue = false;
        const entered = this.#waiters[0] === waiter ? await enter() : undefined;
        if (entered !== undefined) return entered;
        if (!waiter.isDue) await this.#rest(waiter, signal);
      }
    } finally {
      this.#waiters.splice(this.#waiters.indexOf(waiter), 1);
      this.wake();
    }
  }

  wake(): void {
    const [first] = this.#waiters;
    if (!first) return;
    first.isDue = true;
    first.wake?.();
  }

  async #rest(waiter: Waiter, signal?: AbortSignal): Promise<void> {
    const woken = new Promise<void>((resolve) => {
      waiter.wake = resolve;
    });
    const timer = this.#waiters[0] === waiter ? setTimeout(() => waiter.wake?.(), LOOK_AGAIN_MS) : undefined;
    await (signal ? untilAborted(woken, signal) : woken).finally(() => clearTimeout(timer));
  }
}
