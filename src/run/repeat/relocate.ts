import { homedir } from "node:os";
import { basename, join, relative } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { SHORT_TMPDIR } from "../../interpreter/sandbox/private-tmp.ts";
import type { PastRun } from "./past-run.ts";
import { refusal, type Step } from "./steps.ts";

/** Can stand anywhere in Python or shell without quoting. */
const PLAIN_PATH = /^[\p{L}\p{N}_./-]+$/u;

/** The run's folders that are not `cwd`. Code that runs in `cwd` must not reach back into them. */
export function foldersLeft(past: PastRun, cwd: string): string[] {
  return [past.options.cwd, ...past.formerFolders].filter((folder) => folder !== cwd);
}

/**
 * Points code that names the run's folder at `cwd`, or refuses. `others` holds the text of what the code calls, such
 * as saved functions, by name. Those cannot be changed.
 */
export function relocate(past: PastRun, steps: Step[], cwd: string, others: Map<string, string>, home = homedir()) {
  let moved = steps;
  for (const folder of foldersLeft(past, cwd)) {
    const absolute = pathPattern(folder);
    const fromHome = isWithin(folder, home) && folder !== home ? relative(home, folder) : undefined;
    const indirect = [
      join("..", basename(folder)),
      ...(fromHome ? ["~", "$HOME", "$HOME}", '$HOME"'].map((start) => `${start}/${fromHome}`) : []),
    ];
    const isIndirect = (text: string) => indirect.some((path) => text.search(pathPattern(path, "")) >= 0);
    for (const [name, text] of others)
      if (text.search(absolute) >= 0 || isIndirect(text)) throw refusal(past, `${name} names the folder ${folder}`);
    moved = moved.map((step) => {
      const code = step.code.replace(absolute, () => cwd);
      if (isIndirect(step.code) || (code !== step.code && !PLAIN_PATH.test(cwd)))
        throw refusal(
          past,
          `snippet ${step.number} names the folder ${folder}, and would use that in place of this one`,
        );
      return { ...step, code };
    });
  }
  return moved;
}

/** Finds the run's own $TMPDIR, where a model has copied its path into code. */
export function tmpPattern({ folder }: PastRun): RegExp {
  return new RegExp(`${literal(folder.tmp)}/\\w+|${literal(SHORT_TMPDIR)}`, "g");
}

function pathPattern(path: string, start = "(?<![\\p{L}\\p{N}_.-])"): RegExp {
  return new RegExp(`${start}${literal(path)}(?![\\p{L}\\p{N}_.-])`, "gu");
}

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
