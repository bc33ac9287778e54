import { isRecord } from "../../common/is-record.ts";
import { ChangeLog, netChanges } from "../../interpreter/snapshots/change-log.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import type { Parameter } from "../../library/source.ts";
import type { PastRun } from "./past-run.ts";
import type { Call } from "./proof.ts";
import { numbersIn } from "./reported.ts";

const MOST_CALLS = 24;
const MOST_VALUES = 8;
const FILE_NAME = /^[^\n]*\.[a-z]\w{0,7}$/i;
const NAMES_OUTPUT = /out|dest|dst|target|report|(^|_)to($|_)/i;
const NAMES_FILE = /path|file|src|source|csv|input|table|book/i;

/** The calls by which a function might do a run's job: the one that its docstring gives, else some with the run's values. */
export function likelyCalls({ name, parameters }: LibraryFunction, source: string, past: PastRun): Call[] {
  const stated = statedArguments(source);
  if (stated) return [{ name, args: stated }];
  const values = valuesOf(past);
  let calls = [{ args: {}, distance: 0 }];
  for (const parameter of parameters) {
    const choices = [...(parameter.default === undefined ? [] : [undefined]), ...valuesFor(parameter, values)];
    const longer = calls.flatMap(({ args, distance }) =>
      choices
        .map((value, rank) => ({ value, rank }))
        .filter(({ value }) => typeof value !== "string" || !Object.values(args).includes(value))
        .map(({ value, rank }) => ({ args: { ...args, [parameter.name]: value }, distance: distance + rank })),
    );
    calls = longer.sort((a, b) => a.distance - b.distance).slice(0, MOST_CALLS);
  }
  return calls.map(({ args }) => ({ name, args }));
}

function statedArguments(source: string): Record<string, unknown> | undefined {
  try {
    const args: unknown = JSON.parse(/First used with: *(\{.*\})/.exec(source)?.[1] ?? "");
    return isRecord(args) ? args : undefined;
  } catch {
    return undefined;
  }
}

/** The latest code comes first, since it holds the way that was kept. */
function valuesOf({ snippets, goal, remarks, folder, options }: PastRun) {
  const texts = [...snippets.map(({ code }) => code).toReversed(), ...remarks.map(({ text }) => text), goal];
  const words = texts.flatMap((text) => [
    ...[...text.matchAll(/(["'])([^"'\n]{2,200})\1/g)].map((match) => match[2] ?? ""),
    ...(text.match(/(?<![\w./-])[\w./-]+\.(?:csv|tsv|txt|jsonl?|xlsx?|log|md|pdf|png)\b(?!\()/g) ?? []),
  ]);
  const strings = [...new Set(words.map((word) => word.replace(`${options.cwd}/`, "")))];
  const made = netChanges(new ChangeLog(folder.changes).ownSets().filter(({ by }) => by === "run"));
  const isMade = (path: string) => made.some((change) => change.path === path && change.after);
  const files = strings.filter((text) => FILE_NAME.test(text));
  return {
    inputs: files.filter((path) => !isMade(path)),
    outputs: strings.filter(isMade),
    words: strings.filter((text) => !FILE_NAME.test(text)),
    numbers: numbersIn([...remarks.map(({ text }) => text), goal, ...texts].join("\n").replaceAll(",", " ")).map(
      Number,
    ),
  };
}

function valuesFor({ name, annotation = "" }: Parameter, values: ReturnType<typeof valuesOf>): unknown[] {
  const { inputs, outputs, words, numbers } = values;
  const type = annotation ?? "";
  const choose = (): unknown[] => {
    if (/^bool/.test(type)) return [true, false];
    if (/^(int|float)/.test(type)) return numbers;
    if (/^(list|tuple|Sequence|Iterable)/.test(type)) return [inputs, ...words.map((word) => [word])];
    if (/dir|folder/i.test(name)) return [...outputs.filter((path) => !FILE_NAME.test(path)), ".", ...words];
    if (NAMES_OUTPUT.test(name)) return [...outputs, ...inputs];
    if (NAMES_FILE.test(name) || /Path|DataFrame/.test(type)) return [...inputs, ...outputs];
    return [...words, ...inputs, ...(type ? [] : numbers), ...outputs];
  };
  return choose().slice(0, MOST_VALUES);
}
