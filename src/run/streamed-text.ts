import type { Delta } from "../gateway/model.ts";

const SHOW_EVERY_MS = 80;

/** Gathers a reply as it streams in, and shows what there is of it a few times a second. */
export class StreamedText {
  #text = "";
  #timer?: NodeJS.Timeout;
  #isOver = false;

  constructor(private readonly show: (text: string) => void) {}

  readonly onDelta = ({ content }: Delta): void => {
    if (!content || this.#isOver) return;
    this.#text += content;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.show(this.#text);
    }, SHOW_EVERY_MS);
  };

  /** Another attempt voids the text so far. */
  restart(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#text = "";
  }

  end(): void {
    this.restart();
    this.#isOver = true;
  }
}
