import { messageOf } from "../../common/errors.ts";
import { classify } from "../transport/classify.ts";
import { strictFetch } from "../transport/http.ts";

export interface Destination<Item> {
  /** For warnings. */
  name: string;
  url: string;
  headers: Record<string, string>;
  size: number;
  toJson(items: Item[]): string;
}

const EVERY_MS = 5000;
const TIMEOUT_MS = 5000;

/** Posts items in batches, in the background. A batch that fails is dropped with a warning, so memory stays bounded. */
export class Batcher<Item> {
  #items: Item[] = [];
  #timer?: NodeJS.Timeout;
  readonly #sending = new Set<Promise<void>>();

  constructor(
    private readonly destination: Destination<Item>,
    private readonly warn: (message: string) => void,
  ) {}

  add(item: Item): void {
    if (this.#items.push(item) >= this.destination.size) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), EVERY_MS).unref();
  }

  async close(): Promise<void> {
    this.#flush();
    await Promise.all(this.#sending);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const items = this.#items.splice(0);
    if (items.length === 0) return;
    const sending = this.#post(items).finally(() => this.#sending.delete(sending));
    this.#sending.add(sending);
  }

  async #post(items: Item[]): Promise<void> {
    const { name, url, headers, toJson } = this.destination;
    try {
      await postJson(url, headers, toJson(items), AbortSignal.timeout(TIMEOUT_MS));
    } catch (error) {
      const { status } = classify(name, error);
      this.warn(
        `${items.length} records could not be sent to ${name}: ${status ? `HTTP ${status}` : messageOf(error)}.`,
      );
    }
  }
}

export async function postJson(
  url: string,
  own: Record<string, string>,
  body: string,
  signal: AbortSignal,
): Promise<string> {
  const headers = { "content-type": "application/json", ...own };
  return (await strictFetch(url, { method: "POST", headers, body, signal })).text();
}
