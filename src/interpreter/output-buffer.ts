import { stripVTControlCharacters } from "node:util";
import { cutLine } from "../common/clip.ts";

const KEPT_AT_EACH_END = 512 * 1024;
/** A cut takes the broken word with it, since half a provider key would escape masking. */
const LONGEST_WORD = 256;
const FIRST_WORD = new RegExp(`^\\S{1,${LONGEST_WORD}}`);

/** Collects a child's output as a terminal would have left it, keeping only the head and tail of a flood. */
export class OutputBuffer {
  readonly #keep: number;
  #head = "";
  #tail = "";
  #leftOut = 0;
  /** The unfinished last line, which a carriage return may yet redraw. */
  #line = "";

  constructor(keep = KEPT_AT_EACH_END) {
    this.#keep = keep;
  }

  write(text: string): void {
    const pending = this.#line + text;
    const end = pending.lastIndexOf("\n") + 1;
    this.#store(clean(pending.slice(0, end)));
    this.#line = dropRedrawn(pending.slice(end));
    if (this.#line.length > this.#keep) {
      this.#store(clean(this.#line));
      this.#line = "";
    }
  }

  /** The last characters so far. */
  tail(length: number): string {
    const head = this.#leftOut > 0 ? "" : this.#head.slice(-length);
    const end = head + this.#tail.slice(-length) + clean(this.#line);
    return (end.length < length ? end : end.slice(-length).replace(FIRST_WORD, "")).toWellFormed();
  }

  toString(): string {
    if (this.#leftOut === 0) return (this.#head + this.#tail + clean(this.#line)).toWellFormed();
    const head = this.#head.slice(0, -LONGEST_WORD) + this.#head.slice(-LONGEST_WORD).replace(/\S+$/, "");
    const tail = this.#tail.replace(FIRST_WORD, "");
    const leftOut = this.#leftOut + this.#head.length - head.length + this.#tail.length - tail.length;
    return `${head}${cutLine(leftOut)}${tail}${clean(this.#line)}`.toWellFormed();
  }

  #store(text: string): void {
    const room = this.#keep - this.#head.length;
    this.#head += text.slice(0, room);
    this.#tail += text.slice(room);
    if (this.#tail.length > 2 * this.#keep) {
      this.#leftOut += this.#tail.length - this.#keep;
      this.#tail = this.#tail.slice(-this.#keep);
    }
  }
}

function clean(text: string): string {
  const plain = text.includes("\x1b") ? stripVTControlCharacters(text) : text;
  if (!plain.includes("\r")) return plain;
  return plain
    .split("\n")
    .map((line) => line.split("\r").findLast(Boolean) ?? "")
    .join("\n");
}

/** Drops the states of an unfinished line that were drawn over. The very last may be half an escape code. */
function dropRedrawn(line: string): string {
  if (!line.includes("\r")) return line;
  const states = line.split("\r");
  const drawing = states.pop();
  return `${states.findLast(clean) ?? ""}\r${drawing}`;
}
