import { setTimeout as sleep } from "node:timers/promises";
import type { Route } from "../route.ts";
import { intercept } from "../wrappers/intercept.ts";

const GRACE_MS = 5000;
const MOST_COPIES = 1000;

/** The background copies of requests that a gateway has under way. */
export class Mirrors {
  readonly #running = new Map<AbortController, Promise<unknown>>();

  /** Sends a copy of each request to `silent`. The caller neither waits for it nor hears of its failure. */
  wrap(model: Route, silent: () => Route): Route {
    return intercept(model.id, ({ send }) => {
      if (this.#running.size < MOST_COPIES) {
        const controller = new AbortController();
        const copy = (async () => send(silent(), { signal: controller.signal }))();
        this.#running.set(
          controller,
          copy.catch(() => {}).finally(() => this.#running.delete(controller)),
        );
      }
      return send(model);
    });
  }

  async close(): Promise<void> {
    if (this.#running.size === 0) return;
    await Promise.race([Promise.all(this.#running.values()), sleep(GRACE_MS, undefined, { ref: false })]);
    for (const controller of this.#running.keys()) controller.abort();
  }
}
