import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { asText } from "../common/as-text.ts";
import { oneLine } from "../common/clip.ts";
import { ifPresent } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import { runTool } from "../interpreter/python-tools.ts";
import { makeScratch, removeScratch } from "../interpreter/scratch.ts";
import { installForCode } from "../library/dependencies.ts";
import { Library } from "../library/library.ts";
import { type Example, examplesOf, type KeptExample } from "./examples.ts";
import { type JobCode, trustedCode } from "./job-code.ts";
import { type JobFolder, writeState } from "./job-folder.ts";
import type { Workplace } from "./workplace.ts";

/** Adding up in another order moves a sum by about this much. */
const ROUNDING = 1e-9;

interface Trial {
  substance?: unknown;
  parts?: object;
  error?: string;
}

export interface Comparison {
  /** Empty if the code gives what the trusted code gave. */
  differences: string[];
  /** Makes the new code's results those of the examples, and drops the examples that it fails on. */
  adopt(): void;
}

/**
 * Tries code on copies of the kept examples, with no network. The code that gave them is tried as well: an example
 * proves nothing if even that no longer gives its result, as with one that rests on the clock.
 */
export async function compareOnExamples(place: Workplace, folder: JobFolder, code: JobCode): Promise<Comparison> {
  const examples = examplesOf(folder).flatMap((kept) => {
    const example = kept.read();
    return example?.observed.is_complete ? { kept, example } : [];
  });
  const scratch = makeScratch();
  try {
    const [oldFolder, newFolder] = [join(scratch, "old"), join(scratch, "new")];
    const [before, after] = await Promise.all([
      tryAll(place, trustedCode(folder) ?? code, examples, oldFolder),
      tryAll(place, code, examples, newFolder),
    ]);
    const tried = examples.map((each, index) => ({
      ...each,
      index,
      before: before[index] ?? {},
      after: after[index] ?? {},
    }));
    const telling = tried.filter(
      ({ example, before }) => !before.error && isAlike(before.substance, example.substance),
    );
    const differences =
      telling.length > 0 ? [] : ["None of the kept examples can be tried again without the network or the day's date."];
    for (const { example, index, after } of telling) {
      const folders = [oldFolder, newFolder].map((each) => join(each, "work", String(index)));
      const difference = resultDifference(example, after) ?? (await fileDifference(place, folders));
      if (difference) differences.push(`For ${oneLine(JSON.stringify(example.arguments), 200)} ${difference}`);
    }
    return {
      differences,
      adopt: () => telling.forEach(({ kept, example, after }) => void adopt(kept, example, after)),
    };
  } finally {
    await removeScratch(scratch);
  }
}

async function tryAll(
  place: Workplace,
  code: JobCode,
  examples: { kept: KeptExample; example: Example }[],
  scratch: string,
): Promise<Trial[]> {
  const cwd = join(scratch, "work");
  mkdirSync(cwd, { recursive: true });
  const library = new Library(join(scratch, "library"));
  await library.writeAll(Object.entries(code.drafts));
  const settings = place.settings.interpreter;
  const sandbox = { ...settings.sandbox, allowWrite: [], allowSocket: [], network: !place.interpreter.sandboxed };
  const timeoutSeconds = settings.timeoutSeconds * Math.max(1, examples.length);
  const interpreter = await Interpreter.open({ ...settings, cwd, library: library.folder, sandbox, timeoutSeconds });
  try {
    await installForCode(library, `library.${code.name}`, interpreter, place.watching);
    const request = {
      name: code.name,
      folder: place.settings.cwd,
      examples: examples.map(({ kept, example }) => ({ files: kept.files, arguments: example.arguments })),
    };
    const { answer, output } = await runTool<Trial[]>(interpreter, "job_trials", request, {
      signal: place.watching.signal,
    });
    return place.settings.secrets.maskDeep(answer ?? examples.map(() => ({ error: oneLine(output, 300) })));
  } finally {
    await interpreter.close();
  }
}

function resultDifference({ substance }: Example, trial: Trial): string | undefined {
  const brief = (value: unknown) => oneLine(asText(value), 200);
  if (trial.error) return `it now fails: ${brief(trial.error)}`;
  return isAlike(trial.substance, substance)
    ? undefined
    : `it gave ${brief(substance)}, and now gives ${brief(trial.substance)}.`;
}

async function fileDifference({ interpreter }: Workplace, folders: string[]): Promise<string | undefined> {
  const namesIn = (folder: string) => ifPresent(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
  const names = [...new Set(folders.flatMap(namesIn))];
  const pairs = names.map((name) => folders.map((folder) => join(folder, name)));
  const found = await interpreter.askScript<(string | null)[]>("library_tools/compare_files.py", pairs);
  const index = found.findIndex(Boolean);
  return index < 0 ? undefined : `${names[index]?.replace(/^folder\/|^elsewhere/, "")} differs: ${found[index]}.`;
}

function adopt(kept: KeptExample, example: Example, { substance, parts, error }: Trial): void {
  // Today's run may have pushed it out.
  if (error || !kept.read()) kept.remove();
  else writeState(kept.record, { ...example, substance, observed: { ...example.observed, parts } });
}

function isAlike(one: unknown, other: unknown): boolean {
  if (typeof one === "number" && typeof other === "number") return Math.abs(one - other) <= Math.abs(other) * ROUNDING;
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, index) => isAlike(item, other[index]));
  if (!isRecord(one) || !isRecord(other)) return one === other;
  return Object.keys({ ...one, ...other }).every((key) => isAlike(one[key], other[key]));
}
