import { EventEmitter } from "node:events";
import { emitKeypressEvents, type Key } from "node:readline";

const MARK_PASTES = { on: "\x1b[?2004h", off: "\x1b[?2004l" };
/** Nobody types text, a line break and more text between two reads. */
const UNMARKED_PASTE = /^[^\p{Cc}][^\r\n]*[\r\n]+[^\p{Cc}]/u;
const PASTE_GAP_MS = 30;

export interface KeyHandlers {
  onKey(text: string | undefined, key: Key): void;
  onPaste(text: string): void;
}

/** Reads keys in raw mode. A paste arrives as one block, so that no line break in it counts as Enter. */
export class Keyboard {
  readonly #decoder = new EventEmitter();
  #pasted?: string;
  #lastUnmarkedPaste = Number.NEGATIVE_INFINITY;

  constructor(private readonly handlers: KeyHandlers) {
    emitKeypressEvents(this.#decoder as NodeJS.ReadStream);
    this.#decoder.on("keypress", (text: string | undefined, key: Key) => this.#onKeypress(text, key));
  }

  take(): void {
    process.stdin.on("error", ignore).setRawMode(true).setEncoding("utf8").on("data", this.#onData).resume();
    process.stdout.write(MARK_PASTES.on);
    process.on("exit", this.release);
  }

  readonly release = (): void => {
    process.off("exit", this.release);
    process.stdout.write(MARK_PASTES.off);
    process.stdin.off("data", this.#onData).setRawMode(false).pause().off("error", ignore);
  };

  readonly #onData = (chunk: string): void => {
    const isUnmarkedPaste = UNMARKED_PASTE.test(chunk) || performance.now() - this.#lastUnmarkedPaste < PASTE_GAP_MS;
    if (this.#pasted === undefined && isUnmarkedPaste && !chunk.includes("\x1b")) {
      this.handlers.onPaste(chunk);
      this.#lastUnmarkedPaste = performance.now();
    } else this.#decoder.emit("data", chunk);
  };

  #onKeypress(text: string | undefined, key: Key): void {
    if (key.name === "paste-start") this.#pasted = "";
    else if (this.#pasted === undefined) this.handlers.onKey(text, key);
    else if (key.name !== "paste-end") this.#pasted += text ?? "";
    else {
      this.handlers.onPaste(this.#pasted);
      this.#pasted = undefined;
    }
  }
}

/** A terminal that was closed fails every call. */
function ignore(): void {}
