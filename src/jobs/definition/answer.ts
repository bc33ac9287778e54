import { asText } from "../../common/as-text.ts";
import { isRecord } from "../../common/is-record.ts";
import type { Parameter } from "../../library/source.ts";
import type { Values } from "./arguments.ts";

const PLACEHOLDER = /\{\{|\}\}|\{([^{}:]*)(?::(,?)(?:\.(\d))?([f%d]?))?\}/g;
const MOST_PARTS = 12;

/** The template names something that the result lacks. */
export class MissingPart extends Error {}

/** Fills a template such as "Spent {total:,.2f} in {month}" from the result, or else from the job's values. */
export function writeAnswer(template: string | undefined, result: unknown, values: Values): string {
  if (template === undefined) return result === null ? "Done." : shown(result);
  return template.replace(PLACEHOLDER, (whole, path?: string, grouping?: string, decimals?: string, style?: string) => {
    if (path === undefined) return whole.charAt(0);
    const all = path === "" || path === "result" ? result : undefined;
    const value = partAt(result, path) ?? all ?? partAt({ result }, path) ?? partAt(values, path);
    if (value === undefined || value === null) {
      const parts = isRecord(result)
        ? ` It has: ${Object.keys(result).slice(0, MOST_PARTS).join(", ")}.`
        : " Use {result}.";
      throw new MissingPart(`The answer names {${path}}, which the result lacks.${parts}`);
    }
    if (typeof value !== "number" || !(grouping || decimals || style)) return shown(value);
    const digits = decimals ? Number(decimals) : style === "d" ? 0 : undefined;
    return value.toLocaleString("en-US", {
      style: style === "%" ? "percent" : "decimal",
      useGrouping: Boolean(grouping),
      minimumFractionDigits: digits,
      maximumFractionDigits: digits ?? 10,
    });
  });
}

/** What an answer can name of a call: its arguments, and the plain defaults of the other parameters. */
export function wordsIn(args: Record<string, unknown>, parameters: Parameter[]): Values {
  const defaults = parameters.flatMap(({ name, default: source = "" }) => {
    const [, text, number] = /^(?:'([^'\\]*)'|(-?[\d.]+))$/.exec(source) ?? [];
    return (text ?? number) ? [[name, text ?? number]] : [];
  });
  return Object.fromEntries([...defaults, ...Object.entries(args).map(([name, value]) => [name, asText(value)])]);
}

/** The line `Answer: …` of a docstring. */
export function wordingIn(doc: string): string | undefined {
  return /^\s*Answer: *(.+)/m.exec(doc)?.[1]?.trim();
}

/** From the result's shape, and not from a run's own answer, whose words may hold only for that day's data. */
export function templateFor(functionName: string, result: unknown, sources: string[]): string | undefined {
  const label = (name: string) => name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
  if (result === null) return undefined;
  const keys = isRecord(result) ? Object.keys(result) : [];
  // Keys that the code spells out stay from run to run. Others are the data's.
  const isOwn = (key: string) =>
    /^[a-z]\w*$/.test(key) && sources.some((source) => new RegExp(`\\b${key}["'=:]`).test(source));
  const areFixed = keys.length > 0 && keys.length <= MOST_PARTS && keys.every(isOwn);
  return areFixed ? keys.map((key) => `${label(key)}: {${key}}`).join("\n") : `${label(functionName)}: {result}`;
}

function partAt(value: unknown, path: string): unknown {
  const step = (outer: unknown, key: string) =>
    typeof outer === "object" && outer !== null ? Object.getOwnPropertyDescriptor(outer, key)?.value : undefined;
  return (
    step(value, path) ??
    path
      .split(/[.[\]]+/)
      .filter(Boolean)
      .reduce(step, path ? value : undefined)
  );
}

/** A sum of cents is not to end in 00000004. */
function shown(value: unknown): string {
  const rounded = (_: string, item: unknown) =>
    typeof item === "number" && !Number.isInteger(item) ? Number(item.toPrecision(14)) : item;
  return typeof value === "string" ? value : asText(JSON.parse(JSON.stringify(value, rounded)));
}
