import { resolve } from "node:path";
import type { RunEvent } from "../flows/events.ts";

/** What a run leaves behind, gathered from its events. */
export class Outcome {
  readonly #saved = new Set<string>();
  readonly #called = new Set<string>();
  readonly #figures: string[] = [];
  #files = { made: [] as string[], changed: [] as string[], deleted: [] as string[] };
  #cwd = "";

  apply(event: RunEvent): void {
    if (event.type === "run.started") this.#cwd = event.cwd;
    if (event.type === "run.finished") this.#files = (event as { files?: never }).files ?? this.#files;
    if (event.type === "function.saved") this.#saved.add(event.name);
    if (event.type === "function.called") this.#called.add(event.name);
    if (event.type === "figure.saved") this.#figures.push(event.file);
    if (event.type === "code.ran" && event.ok) for (const name of importedFunctions(event.code)) this.#called.add(name);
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

function importedFunctions(code: string): string[] {
  const lists = [...code.matchAll(/^\s*from library import +(?:\(([^)]*)\)|([\w, ]+))/gm)];
  return lists.flatMap(([, long, short]) =>
    (long ?? short ?? "").split(",").flatMap((name) => name.match(/\w+/) ?? []),
  );
}
