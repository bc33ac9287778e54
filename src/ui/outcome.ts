import { resolve } from "node:path";
import type { RunEvent, RunResult } from "../flows/events.ts";

/** What a run leaves behind, gathered from its events. */
export class Outcome {
  /** Whether the user said no to the answer. */
  isRefused = false;
  readonly #saved = new Set<string>();
  readonly #called = new Set<string>();
  readonly #figures: string[] = [];
  #files: RunResult["files"] = { made: [], changed: [], deleted: [] };
  #cwd = "";

  apply(event: RunEvent): void {
    if (event.type === "run.started") this.#cwd = event.cwd;
    if (event.type === "run.finished" || event.type === "answer") this.#files = event.files ?? this.#files;
    if (event.type === "function.saved") this.#saved.add(event.name);
    if (event.type === "function.called") this.#called.add(event.name);
    if (event.type === "figure.saved") this.#figures.push(event.file);
  }

  /** The lists that are not empty, each with its label. */
  get lists(): [label: string, items: string[]][] {
    const lists = {
      "Files made": this.#files.made,
      "Files changed": this.#files.changed,
      "Files deleted": this.#files.deleted,
      Plots: this.#figures,
      "Functions saved": [...this.#saved],
      "Functions reused": [...this.#called].filter((name) => !this.#saved.has(name)),
    };
    return Object.entries(lists).filter(([, items]) => items.length > 0);
  }

  /** The full paths of the files made or changed, some of which may be plots. */
  get written(): string[] {
    return [...this.#files.made, ...this.#files.changed].map((file) => resolve(this.#cwd, file));
  }
}
