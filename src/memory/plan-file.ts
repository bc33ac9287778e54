import { renameSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { render } from "../common/templates.ts";
import { readTextFile } from "../common/text-file.ts";
import { formatPlan, type PlanStep, parsePlan, tickSteps } from "./plan.ts";

/** A boss's plan on disk, which the user may edit at any moment. */
export class PlanFile {
  constructor(
    readonly path: string,
    private readonly boss: string,
  ) {}

  /** A missing file has no steps. */
  read(): PlanStep[] {
    return parsePlan(readTextFile(this.path) ?? "");
  }

  write(steps: PlanStep[]): void {
    this.#save(`${render("memory_files/plan.md", { boss: this.boss, steps: formatPlan(steps) })}\n`);
  }

  /** Works on the file as it is now, so that an edit made since `seen` survives. */
  tick(seen: PlanStep[], indexes: number[]): void {
    const before = readTextFile(this.path) ?? "";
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

  /** No flush comes between reading and renaming, as that pause could swallow an edit. */
  #save(markdown: string): void {
    writeFileSync(`${this.path}.new`, markdown);
    renameSync(`${this.path}.new`, this.path);
  }
}
