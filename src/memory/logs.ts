import { appendFileSync, existsSync } from "node:fs";
import { clip, oneLine, sizeOf } from "../common/clip.ts";
import { render, say } from "../common/templates.ts";

export interface LogEntry {
  /** The command and how it ended, such as "run_code (failed)". */
  title: string;
  input: string;
  output: string;
}

interface Shown {
  whole: string;
  line: string;
  size: number;
}

export interface LogView {
  /** A count of the oldest entries, and a line for each of those after them. */
  folded: string;
  whole: string[];
  /** Whether one more entry like the last would bring a fold. */
  willFold: boolean;
}

const FEWEST_WHOLE = 5;
const MOST_WHOLE = 10;
/** Short entries are not worth folding for their number alone. */
const WORTH_FOLDING_BYTES = 12_000;
/** A fold for lack of room frees much at once, so that the text only grows until the next one. */
const KEPT_BY_A_FOLD = 0.6;
const LINES = { share: 0.3, bytes: 4000 };
const LONGEST_INPUT_BYTES = 6000;
const SHORTEST_CUT_BYTES = 300;
/** What marking an entry as data, and as a part of a message, adds to it. */
const FRAME_BYTES = 90;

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
    const whole = `${title}\n${clip(input, LONGEST_INPUT_BYTES)}\n→ ${output.trim()}`;
    const line = `${title}: ${oneLine(input.replace(/^(language: .*\n)?\w+: /, ""), 50)} → ${oneLine(output, 90)}`;
    this.#entries.push({ whole, line, size: sizeOf(whole) + FRAME_BYTES });
  }

  /** The newest `inWindow` entries are left out, as the model sees them anyway. */
  view(budget: number, inWindow: number): LogView {
    const end = Math.max(this.#linesOnly, this.#entries.length - inWindow);
    const linesRoom = Math.min(budget * LINES.share, LINES.bytes);
    const unfolded = this.#entries.slice(this.#linesOnly, end);
    const room = budget - linesRoom - 2 * FRAME_BYTES;
    const kept = mustFold(unfolded, room) ? keptByFold(unfolded, room) : unfolded;
    this.#linesOnly = end - kept.length;
    this.#countOldLines(linesRoom);

    const lines = this.#entries.slice(0, this.#linesOnly).map(({ line }) => line);
    const count = this.#counted > 0 ? [say("memory.logs_folded", { count: this.#counted })] : [];
    return {
      folded: [...count, ...lines].join("\n"),
      whole: kept.map(({ whole }) => clip(whole, room - FRAME_BYTES)),
      willFold: mustFold([...kept, ...this.#entries.slice(-1)], room),
    };
  }

  #countOldLines(room: number): void {
    const sizes = this.#entries.slice(0, this.#linesOnly).map(({ line }) => sizeOf(`${line}\n`));
    if (newestThatFit(sizes, room) === sizes.length) return;
    const dropped = sizes.length - newestThatFit(sizes, room / 2);
    this.#entries = this.#entries.slice(dropped);
    this.#counted += dropped;
    this.#linesOnly -= dropped;
  }
}

function mustFold(entries: Shown[], room: number): boolean {
  const total = entries.reduce((sum, { size }) => sum + size, 0);
  return total > room || (entries.length > MOST_WHOLE && total > WORTH_FOLDING_BYTES);
}

/** The newest entry stays even when it must be cut, as the next step often rests on it. */
function keptByFold(entries: Shown[], room: number): Shown[] {
  if (room < SHORTEST_CUT_BYTES) return [];
  const sizes = entries.slice(-FEWEST_WHOLE).map(({ size }) => size);
  const allFit = newestThatFit(sizes, room) === FEWEST_WHOLE;
  return entries.slice(-(allFit ? FEWEST_WHOLE : Math.max(1, newestThatFit(sizes, room * KEPT_BY_A_FOLD))));
}

function newestThatFit(sizes: number[], budget: number): number {
  let used = 0;
  const firstOver = sizes.findLastIndex((size) => {
    used += size;
    return used > budget;
  });
  return sizes.length - firstOver - 1;
}
