import { createInterface, type Interface, type Key } from "node:readline";
import { PassThrough } from "node:stream";
import stringWidth from "string-width";
import { safeText } from "../../common/safe-text.ts";

/** Readline holds one line, so a character that no text contains stands for a line break. */
const BREAK = "\uffff";
/** Readline would close, or stop the process, on these. */
const NOT_FOR_READLINE = ["c", "z", "l"];

/** The text being typed. Node's readline does the editing and the history, and draws nothing. */
export class LineEditor {
  readonly #readline: Interface;

  /** `history` has the newest entry first. */
  constructor(history: string[] = []) {
    const entries = history.map(asOneLine);
    this.#readline = createInterface({ input: new PassThrough(), terminal: true, history: entries, historySize: 500 });
  }

  get text(): string {
    return this.#readline.line.replaceAll(BREAK, "\n");
  }

  get beforeCursor(): string {
    return this.text.slice(0, this.#readline.cursor);
  }

  press(text: string | undefined, key: Key): void {
    if (!(key.ctrl && NOT_FOR_READLINE.includes(key.name ?? ""))) this.#readline.write(text, key);
    // Readline goes on past the oldest entry to an empty line, where a shell would stay.
    const isPastOldest = Reflect.get(this.#readline, "historyIndex") === Reflect.get(this.#readline, "history")?.length;
    if (key.name === "up" && isPastOldest) this.#readline.write(undefined, { name: "down" });
  }

  insert(text: string): void {
    this.#readline.write(asOneLine(text), {});
  }

  /** Empties the line into the history. */
  take(): string {
    const { text } = this;
    this.#readline.write("\n");
    return text.trim();
  }

  /** At most `height` rows around the cursor. */
  view(width: number, height: number): { rows: string[]; cursor: { x: number; y: number } } {
    const { line, cursor: position } = this.#readline;
    const start = Math.max(0, position - width * height);
    const rows = [""];
    let cursor = { x: 0, y: 0 };
    let x = 0;
    const newRow = () => {
      rows.push("");
      x = 0;
    };
    for (const { segment, index } of new Intl.Segmenter().segment(`${line.slice(start, position + width * height)} `)) {
      const character = segment === BREAK ? "" : segment === "\t" ? " " : safeText(segment);
      if (x + stringWidth(character) > width) newRow();
      if (start + index <= position) cursor = { x, y: rows.length - 1 };
      rows[rows.length - 1] += character;
      x += stringWidth(character);
      if (segment === BREAK) newRow();
    }
    const top = Math.max(0, cursor.y - height + 1);
    return { rows: rows.slice(top, top + height), cursor: { x: cursor.x, y: cursor.y - top } };
  }
}

function asOneLine(text: string): string {
  return safeText(text.replace(/\r\n?|[\u2028\u2029]/g, "\n")).replaceAll("\n", BREAK);
}
