import { oneLine } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import { type Python, runTool, type Watching } from "../interpreter/python-tools.ts";
import { type Library, withAllUsed } from "./library.ts";

/** The requirements that each interpreter is known to meet. */
const met = new WeakMap<Python, Set<string>>();

/** Installs what the saved functions that `code` names are missing. Gives a line for whatever could not be had. */
export async function installForCode(
  library: Library,
  code: string,
  python: Python,
  watching?: Watching,
): Promise<string[]> {
  if (!/\blibrary\b/.test(code)) return [];
  const used = withAllUsed(await library.list(python), code.match(/\w+/g) ?? []);
  const problems: string[] = [];
  // One at a time, so that a package which cannot be had affects its own function alone.
  for (const { name, dependencies } of used) {
    const problem = await install(dependencies, python, watching);
    if (problem) problems.push(say("memory.needs_packages", { name, what: problem }));
  }
  return problems;
}

/** Gives the requirements that are still missing, with the cause, if any are. */
export async function install(
  requirements: string[],
  python: Python,
  watching?: Watching,
): Promise<string | undefined> {
  const known = met.get(python) ?? new Set();
  met.set(python, known);
  const unknown = requirements.filter((requirement) => !known.has(requirement));
  if (unknown.length === 0) return undefined;
  const { answer: missing = unknown } = await runTool<string[]>(
    python,
    "packages",
    { requirements: unknown },
    watching,
  );
  if (missing.length > 0) {
    const { ok, output, notices } = await python.install(missing, watching);
    const cause =
      notices[0] ??
      say("memory.not_installed", { packages: missing.join(", "), cause: output.trim().split("\n").at(-1) ?? "" });
    if (!ok) return oneLine(cause, 400);
  }
  for (const requirement of unknown) known.add(requirement);
  return undefined;
}
