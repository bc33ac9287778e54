import { lstatSync, readlinkSync, renameSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";

/** Guards paths that no mount can cover, by moving aside whatever code put there. Nothing is deleted. */
export class Tripwire {
  /** A link's target, or undefined for a path that must stay missing. */
  readonly #expected: Map<string, string | undefined>;

  constructor(paths: string[]) {
    this.#expected = new Map(paths.map((path) => [path, stateOf(path)]));
  }

  /** Puts back what changed, and says so. */
  reset(): string[] {
    const changed = [...this.#expected].filter(([path, expected]) => stateOf(path) !== expected);
    return changed.map(([path, target]) => {
      const aside = join(dirname(path), `blocked-${Date.now()}${basename(path)}`);
      ifPresent(() => renameSync(path, aside));
      if (target) symlinkSync(target, path);
      return say("interpreter.moved_aside", { path, aside });
    });
  }
}

function stateOf(path: string): string | undefined {
  return ifPresent(() => (lstatSync(path).isSymbolicLink() ? readlinkSync(path) : ""));
}
