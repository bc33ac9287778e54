import type { Key } from "node:readline";
import { hang, shown } from "../text/layout.ts";
import { cyan, dim } from "../text/style.ts";
import { complete } from "./completion.ts";
import { Keyboard } from "./keyboard.ts";
import { LineEditor } from "./line-editor.ts";
import { type Frame, heightOf, type Row, Screen } from "./screen.tsx";

const FRAME_MS = 30;
const TICK_MS = 120;
const TALLEST = 26;
const MOST_CHOICES = 60;

/** What fills the live area, and what the keys do meanwhile. */
export interface Scene {
  /** What stands above the input line, in at most `height` rows. */
  rows(width: number, height: number): Row[];
  /** The keys that work now. */
  keys(): string[];
  onEnter(text: string): void;
  /** Ctrl+C. The line has been emptied. */
  onInterrupt(hadText: boolean): void;
  /** Ctrl+D on an empty line. */
  onEnd?(): void;
  /** Ctrl+G. */
  onEdit?(): void;
  /** Ctrl+O. */
  onMore?(): void;
  /** What Tab completes at the start of the line, besides file names. */
  readonly commands?: string[];
}

/** Owns the screen and the keyboard: static text, a scene, and a line to type in. */
export class Terminal {
  readonly #screen = new Screen();
  readonly #keyboard = new Keyboard({
    onKey: (text, key) => this.#press(text, key),
    onPaste: (text) => this.#line.insert(text),
  });
  #line = new LineEditor();
  #scene?: Scene;
  #unprinted = "";
  #endsBlank = false;
  /** What the last Tab could not choose between. */
  #choices: string[] = [];
  #ticker?: NodeJS.Timeout;
  #nextFrame?: NodeJS.Timeout;

  get columns(): number {
    return process.stdout.columns || 80;
  }

  get isTaken(): boolean {
    return this.#ticker !== undefined;
  }

  show(scene: Scene, history?: string[]): void {
    this.#scene = scene;
    if (history) this.#line = new LineEditor(history);
    if (this.#ticker) this.#draw();
    else this.#take();
  }

  print(text: string): void {
    this.#unprinted += `${this.#endsBlank ? text.replace(/^\n/, "") : text}\n`;
    this.#endsBlank = text.endsWith("\n");
    this.refresh();
  }

  refresh(): void {
    if (this.#ticker) this.#nextFrame ??= setTimeout(this.#draw, FRAME_MS);
  }

  /** Hands the terminal to another program. What is printed meanwhile waits. */
  async lend<T>(work: () => Promise<T>): Promise<T> {
    this.#release();
    try {
      return await work();
    } finally {
      if (this.#scene) this.#take();
      else this.close();
    }
  }

  /** Leaves the terminal as it was found. `show` takes it again. */
  close(): void {
    this.#scene = undefined;
    this.#release();
  }

  #take(): void {
    if (this.#ticker) return;
    this.#ticker = setInterval(this.#draw, TICK_MS);
    this.#keyboard.take();
    process.stdout.on("resize", this.#draw);
    this.#draw();
  }

  #release(): void {
    if (this.#ticker) this.#keyboard.release();
    clearInterval(this.#ticker);
    clearTimeout(this.#nextFrame);
    this.#ticker = this.#nextFrame = undefined;
    process.stdout.off("resize", this.#draw);
    this.#screen.close(this.#takeUnprinted());
  }

  readonly #draw = (): void => {
    clearTimeout(this.#nextFrame);
    this.#nextFrame = undefined;
    if (this.#scene) this.#screen.draw(this.#frame(this.#scene), this.#takeUnprinted());
  };

  #takeUnprinted(): string {
    const text = this.#unprinted;
    this.#unprinted = "";
    return text;
  }

  #frame(scene: Scene): Frame {
    const width = this.columns - 1;
    const height = Math.max(1, Math.min(TALLEST, (process.stdout.rows || 24) - 2));
    const typed = this.#line.view(Math.max(2, width - 2), Math.ceil(height / 4));
    const input = typed.rows.map((row, index) => `${index === 0 ? cyan("›") : " "} ${row}`);
    // No-break spaces keep each key with its meaning.
    const keys = (this.#choices.length > 0 ? this.#choices : scene.keys()).map((key) => key.replaceAll(" ", "\xa0"));
    const legend = hang("", keys.join("\xa0· "), width).replaceAll("\xa0", " ").replace(/ ·$/gm, "").split("\n");
    const below = [...input, ...legend.slice(0, Math.round(height / 3)).map(dim)];
    const above = height > below.length ? scene.rows(width, height - below.length) : [];
    return { rows: [...above, ...below], cursor: { x: typed.cursor.x + 2, y: heightOf(above) + typed.cursor.y } };
  }

  #complete(): void {
    const { insert, choices } = complete(this.#line.beforeCursor, this.#scene?.commands);
    this.#line.insert(insert);
    this.#choices = choices.slice(0, MOST_CHOICES).map(shown);
  }

  #press(text: string | undefined, key: Key): void {
    const name = `${key.ctrl ? "ctrl+" : ""}${key.meta ? "alt+" : ""}${key.name}`;
    this.#choices = [];
    if (name === "tab") this.#complete();
    else if (name === "return" || name === "enter") this.#scene?.onEnter(this.#line.take());
    else if (name === "alt+return") this.#line.insert("\n");
    else if (name === "ctrl+c") this.#scene?.onInterrupt(this.#line.take() !== "");
    else if (name === "ctrl+d" && !this.#line.text) this.#scene?.onEnd?.();
    else if (name === "ctrl+g") this.#scene?.onEdit?.();
    else if (name === "ctrl+o") this.#scene?.onMore?.();
    else if (name === "ctrl+z") void this.lend(async () => process.kill(0, "SIGTSTP"));
    else this.#line.press(text, key);
    this.refresh();
  }
}
