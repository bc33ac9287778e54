import { renameSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { UsageError } from "../common/errors.ts";
import { render } from "../common/templates.ts";
import { readTextFile, readTextOrRefuse } from "../common/text-file.ts";
import { formatPlan, type PlanLine, type PlanStep } from "./plan.ts";
import { parsePlan, parseWholePlan, tickSteps } from "./plan-markdown.ts";

/** A boss's plan on disk, which the user may edit at any moment. */
export class PlanFile {
  /** The heading and comment that every plan starts with, which are no remarks of the user's. */
  readonly #ours: string[];

  constructor(
    readonly path: string,
    readonly boss: string,
  ) {
    this.#ours = parseWholePlan(this.#render([])).map(({ text }) => text);
  }

  /** For views. A missing file has no steps. */
  read(): PlanStep[] {
    return parsePlan(readTextFile(this.path) ?? "");
  }

  /** All that a model is to be told. Undefined for a blank or missing file: an editor may be halfway through saving. */
  readWhole(): PlanLine[] | undefined {
    const markdown = this.#text();
    if (!markdown.trim()) return undefined;
    return parseWholePlan(markdown).filter(({ text, isRemark }) => !(isRemark && this.#ours.includes(text)));
  }

  write(lines: PlanLine[]): void {
    this.#save(this.#render(lines));
  }

  /** Works on the file as it is now, so that an edit made since `seen` survives. */
  tick(seen: PlanStep[], indexes: number[]): void {
    const before = this.#text();
    const after = tickSteps(before, seen, indexes);
    if (after !== before) this.#save(after);
  }

  /** Calls back after each save, also one made by renaming. Gives the function that ends the watch. */
  async watch(onSave: () => void): Promise<() => Promise<void>> {
    const { watch } = await import("chokidar");
    const watcher = watch(dirname(this.path), {
      depth: 0,
      awaitWriteFinish: { stabilityThreshold: 60, pollInterval: 20 },
    });
    watcher.on("all", (_, path) => basename(path) === basename(this.path) && onSave());
    // Without a watch an edit is shown late, but it is still read before the next step.
    watcher.on("error", () => {});
    return () => watcher.close();
  }

  /** A garbled rule would not be obeyed, so a file that cannot be read for sure stops the run. */
  #text(): string {
    try {
      return readTextOrRefuse(this.path) ?? "";
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(`In ${this.path}, ${error.message}, and resume the run.`);
    }
  }

  #render(lines: PlanLine[]): string {
    return `${render("memory_files/plan.md", { boss: this.boss, steps: formatPlan(lines) })}\n`;
  }

  /** No flush comes between reading and renaming, as that pause could swallow an edit. */
  #save(markdown: string): void {
    writeFileSync(`${this.path}.new`, markdown);
    renameSync(`${this.path}.new`, this.path);
  }
}
