import { oneLine } from "../common/clip.ts";
import { safeText } from "../common/safe-text.ts";
import type { Usage } from "../flows/events.ts";
import { formatCost, formatDuration, formatUsage } from "./format.ts";
import { jsonLine } from "./json-view.ts";

const BAR_CELLS = 20;
const REDRAW_MS = { terminal: 200, log: 15_000 };
const ERASE_LINE = "\r\x1b[K";

interface Ending {
  counts: Record<string, number>;
  usage: Usage;
  out: string;
  /** Why the batch stopped early. */
  reason?: string;
}

/** A batch's progress on stderr: a bar at a terminal, and elsewhere a line now and then. */
export class BatchView {
  readonly #isLive = Boolean(process.stderr.isTTY) && process.env.TERM !== "dumb";
  readonly #warned = new Set<string>();
  #timer?: NodeJS.Timeout;
  #ended = 0;
  #run = 0;
  #failed = 0;

  constructor(
    private readonly total: number,
    private readonly printsResults = false,
  ) {}

  start(alreadyDone: number, spent: () => number): void {
    this.#ended = alreadyDone;
    if (alreadyDone > 0) this.#say(`${alreadyDone} of ${this.total} tasks are done already.`);
    const startedAt = Date.now();
    const draw = () => {
      const line = this.#progress(Date.now() - startedAt, spent());
      process.stderr.write(this.#isLive ? ERASE_LINE + this.#withBar(line) : `${line}\n`);
    };
    this.#timer = setInterval(draw, this.#isLive ? REDRAW_MS.terminal : REDRAW_MS.log);
    if (this.#isLive) draw();
  }

  result(result: { id: string | number; status: string; summary: string }, wasRun: boolean): void {
    const { id, status, summary } = result;
    this.#ended += 1;
    this.#run += Number(wasRun);
    this.#failed += Number(status === "failed");
    if (status === "failed") this.#say(oneLine(`${id} failed: ${summary}`, 300));
    if (!this.printsResults) return;
    if (this.#isLive) process.stderr.write(ERASE_LINE);
    process.stdout.write(`${jsonLine(result)}\n`);
  }

  /** Many tasks may have the same to say. */
  warn(message: string): void {
    if (this.#warned.size < this.#warned.add(message).size) this.#say(`Warning: ${message}`);
  }

  finish({ counts, usage, out, reason }: Ending): void {
    const words: Record<string, string> = { limit: "stopped at a limit" };
    const tally = Object.entries(counts).flatMap(([status, count]) =>
      count ? `${count} ${words[status] ?? status}` : [],
    );
    const isComplete = counts.done === this.total;
    if (reason && !isComplete) this.#say(`Stopped early: ${reason}.`);
    this.#say(`${tally.join(", ")}. ${formatUsage(usage)}. Results are in ${out}`);
    if (!isComplete) this.#say("The same command again does what is not done.");
  }

  close(): void {
    clearInterval(this.#timer);
    if (this.#isLive) process.stderr.write(ERASE_LINE);
  }

  #progress(elapsedMs: number, spent: number): string {
    const left = this.#run > 0 ? formatDuration((elapsedMs / this.#run) * (this.total - this.#ended)) : "?";
    const failed = this.#failed > 0 ? [`${this.#failed} failed`] : [];
    return [`${this.#ended}/${this.total}`, ...failed, formatCost(spent), `ETA ${left}`].join(" · ");
  }

  #withBar(line: string): string {
    const width = (process.stderr.columns || 80) - 1;
    const cells = Math.max(0, Math.min(BAR_CELLS, width - line.length - 1));
    const filled = Math.floor((cells * this.#ended) / this.total);
    return `${"█".repeat(filled)}${"░".repeat(cells - filled)} ${line}`.trimStart().slice(0, width);
  }

  #say(text: string): void {
    process.stderr.write(`${this.#isLive ? ERASE_LINE : ""}${safeText(text)}\n`);
  }
}
