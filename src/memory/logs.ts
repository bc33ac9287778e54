import { appendFileSync, existsSync } from "node:fs";
import { clip, oneLine, sizeOf } from "../common/clip.ts";
import { render, say } from "../common/templates.ts";

export interface LogEntry {
  /** The command and how it ended, such as "run_code: ok". */
  title: string;
  input: string;
  output: string;
}

interface Shown {
  full: string;
  line: string;
}

const FULL_INPUT_BYTES = 400;
const FULL_OUTPUT_BYTES = 700;
const COUNT_LINE_BYTES = 80;

/** What one call of a boss has done. The file keeps all of it; the model is shown as much as fits. */
export class Logs {
  /** The entries that have not yet folded into the count. */
  #entries: Shown[] = [];
  #counted = 0;
  #linesOnly = 0;

  constructor(
    readonly path: string,
    private readonly boss: string,
  ) {}

  /** Earlier calls of the same boss stay in the file, above this heading. */
  writeHeading(goal: string): void {
    const title = existsSync(this.path) ? "" : `${render("memory_files/logs.md", { boss: this.boss })}\n`;
    appendFileSync(this.path, `${title}\n## ${oneLine(goal, 200)}\n`);
  }

  write(entries: LogEntry[]): void {
    const sections = entries.map(({ title, input, output }) => `\n### ${title}\n\n${input}\n\n${output}\n`);
    appendFileSync(this.path, sections.join(""));
  }

  add({ title, input, output }: LogEntry): void {
    const number = this.#counted + this.#entries.length + 1;
    this.#entries.push({
      full: `${number}. ${title}\n${clip(input, FULL_INPUT_BYTES)}\n→ ${clip(output.trim(), FULL_OUTPUT_BYTES)}`,
      line: `${number}. ${title}: ${oneLine(input.replace(/^(language: .*\n)?\w+: /, ""), 50)} → ${oneLine(output, 90)}`,
    });
  }

  /**
   * Recent entries in full, older ones as a line each, then a count. The newest `inWindow` are left out, as the
   * model sees them anyway. A fold frees much room at once, so that the text only grows until the next one.
   */
  view(budget: number, inWindow: number): string {
    const end = () => Math.max(this.#linesOnly, this.#entries.length - inWindow);
    const lines = () => this.#entries.slice(0, this.#linesOnly).map(({ line }) => line);
    const full = () => this.#entries.slice(this.#linesOnly, end()).map(({ full }) => full);
    const room = budget - COUNT_LINE_BYTES;

    if (sizeOf([...lines(), ...full()].join("\n")) > room) {
      this.#linesOnly = end() - newestThatFit(full(), room / 4);
      const dropped = this.#linesOnly - newestThatFit(lines(), room * 0.4);
      this.#entries = this.#entries.slice(dropped);
      this.#counted += dropped;
      this.#linesOnly -= dropped;
    }
    const count = this.#counted > 0 ? [say("memory.logs_folded", { count: this.#counted })] : [];
    return [...count, ...lines(), ...full()].join("\n");
  }
}

function newestThatFit(texts: string[], budget: number): number {
  let used = 0;
  const firstOver = texts.findLastIndex((text) => {
    used += sizeOf(`${text}\n`);
    return used > budget;
  });
  return texts.length - firstOver - 1;
}
