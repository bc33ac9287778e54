import type { ServerResponse } from "node:http";

/** Well below the 30 s after which some load balancers give up. */
const KEEP_ALIVE_MS = 10_000;

/** Server-sent events to a client. Nothing is sent before there is need, so that an early failure gets its own status. */
export class EventStream {
  readonly #timer: NodeJS.Timeout;
  #sentHeaders?: Record<string, string>;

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
      this.#sentHeaders = this.headers();
      this.outgoing.writeHead(200, { ...this.#sentHeaders, ...own });
    }
    this.outgoing.write(text);
    this.#timer.refresh();
  }

  /** A header cannot be sent twice, so a value that came too late for it goes as a comment. */
  commentOnChange(header: string): string {
    const value = this.#sentHeaders && this.headers()[header];
    return value && value !== this.#sentHeaders?.[header] ? `: ${header}: ${value}\n\n` : "";
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
