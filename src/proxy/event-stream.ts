import type { ServerResponse } from "node:http";

/** Well below the 30 s after which some load balancers give up. */
const KEEP_ALIVE_MS = 10_000;

/** Server-sent events to a client. Nothing is sent before there is need, so that an early failure gets its own status. */
export class EventStream {
  readonly #timer: NodeJS.Timeout;

  constructor(
    private readonly outgoing: ServerResponse,
    private readonly headers: () => Record<string, string>,
    keepAlive: string,
  ) {
    this.#timer = setInterval(() => this.write(keepAlive), KEEP_ALIVE_MS);
  }

  write(text: string): void {
    if (!text) return;
    if (!this.outgoing.headersSent) {
      const own = { "content-type": "text/event-stream", "cache-control": "no-cache", "x-accel-buffering": "no" };
      this.outgoing.writeHead(200, { ...this.headers(), ...own });
    }
    this.outgoing.write(text);
    this.#timer.refresh();
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
