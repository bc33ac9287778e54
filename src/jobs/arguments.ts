import { statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, isAbsolute, resolve } from "node:path";
import { messageOf, UsageError } from "../common/errors.ts";
import { didYouMean } from "../common/nearest.ts";
import { fromText, SEQUENCE, typeOf } from "../library/argument-text.ts";
import type { LibraryFunction } from "../library/library-function.ts";
import type { Job } from "./job-file.ts";

export type Values = Record<string, string>;

/** A doubled brace stands for itself. */
const PLACEHOLDER = /\{\{|\{(?!newest:)([A-Za-z_]\w*)(?::([^{}]*))?\}/g;
const NEWEST = /\{\{|\}\}|\{newest:([^{}]*)\}/g;
const CHANGING = /\{(today|yesterday|last_month|newest)[:}]/;

/** No file matches a pattern. Unlike a slip in the job, this is a failed run. */
export class MissingInput extends Error {}

/** The names that `--set` can give: those in the arguments' braces, and the arguments' own. */
export function settableIn(job: Job): string[] {
  const inBraces = [...JSON.stringify(job.arguments).matchAll(PLACEHOLDER)].flatMap(([, name]) => name ?? []);
  const inAnswer = Object.keys(job.set).filter((name) => job.answer?.includes(`{${name}}`));
  return [
    ...new Set([...inBraces.filter((name) => !CHANGING.test(`{${name}}`)), ...inAnswer, ...Object.keys(job.arguments)]),
  ];
}

/** A value that nothing takes would let last month's file pass for this month's. */
export function checkSettable(job: Job, set: Values): void {
  const known = settableIn(job);
  const unknown = Object.keys(set).find((name) => !known.includes(name));
  if (!unknown) return;
  const hint = didYouMean(unknown, known) || ` It takes: ${known.join(", ") || "none"}.`;
  throw new UsageError(`--set ${unknown}: the job has no such value.${hint}`);
}

export function changesWithTime(job: Job, set: Values): boolean {
  return CHANGING.test(JSON.stringify([job.arguments, { ...job.set, ...set }]));
}

/** The arguments with their braces filled in, and the values that went into them. */
export async function fillArguments(
  job: Job,
  set: Values,
  at: Date,
): Promise<{ filled: Record<string, unknown>; values: Values }> {
  const given = { ...job.set, ...set };
  const dates = CHANGING.test(JSON.stringify([job.arguments, given])) ? await import("./dates.ts") : undefined;
  const fill = async (template: string, values: Values) => {
    const text = template.replace(PLACEHOLDER, (whole, name?: string, format?: string) => {
      const own = name && format === undefined && Object.hasOwn(values, name) ? values[name] : undefined;
      const value = name ? (own ?? dates?.formatDate(name, format, at, job.schedule?.tz)) : undefined;
      if (name && value === undefined)
        throw new UsageError(`${whole} has no value. Give one with --set ${name}=VALUE.`);
      return value?.replace(/[{}]/g, "$&$&") ?? whole;
    });
    return withNewest(text, job.folder, /\{\{/.test(text));
  };
  const values: Values = {};
  for (const [name, template] of Object.entries(given)) values[name] = await fill(template, {});

  const fillDeep = async (value: unknown): Promise<unknown> =>
    Array.isArray(value) ? Promise.all(value.map(fillDeep)) : typeof value === "string" ? fill(value, values) : value;
  const inBraces = JSON.stringify(job.arguments);
  const filled: Record<string, unknown> = {};
  for (const [name, template] of Object.entries(job.arguments)) {
    const isReplaced = Object.hasOwn(values, name) && !inBraces.includes(`{${name}}`);
    filled[name] = isReplaced ? values[name] : await fillDeep(template);
  }
  return { filled, values };
}

/** JSON ends in }} without meaning one brace, so those count as one only in text that has {{ too. */
async function withNewest(text: string, folder: string, hasDoubled: boolean): Promise<string> {
  const glob = text.includes("{newest:") ? (await import("tinyglobby")).globSync : undefined;
  return text.replace(NEWEST, (whole, pattern?: string) => {
    if (pattern === undefined) return hasDoubled ? whole.charAt(0) : whole;
    const expanded = pattern.replace(/^~(?=\/)/, homedir);
    const matches = glob?.(expanded, { cwd: folder, absolute: isAbsolute(expanded), expandDirectories: false }) ?? [];
    const changedAt = (path: string) => statSync(resolve(folder, path)).mtimeMs;
    // An open workbook has a lock file beside it.
    const files = matches.filter((path) => !basename(path).startsWith("~$"));
    const newest = files
      .sort()
      .map((path) => ({ path, at: changedAt(path) }))
      .sort((a, b) => a.at - b.at)
      .at(-1);
    if (!newest) throw new MissingInput(`No file matches ${pattern}.`);
    return newest.path;
  });
}

/** Gives each argument the type that the function's signature asks for. */
export function typedFor(
  { name, parameters, signature }: LibraryFunction,
  filled: Record<string, unknown>,
): Record<string, unknown> {
  const names = parameters.map((parameter) => parameter.name);
  const unknown = Object.keys(filled).find((key) => !names.includes(key) && !signature.includes("**"));
  if (unknown) throw new UsageError(`${name} has no parameter "${unknown}". It takes: ${names.join(", ") || "none"}.`);
  const lacking = parameters.find(
    (parameter) => parameter.default === undefined && !Object.hasOwn(filled, parameter.name),
  );
  if (lacking) throw new UsageError(`${name} needs the argument ${lacking.name}, as in --arg ${lacking.name}=VALUE.`);

  const typed = Object.entries(filled).map(([key, value]) => {
    const type = typeOf(parameters.find((parameter) => parameter.name === key) ?? { name: key });
    const [isSequence, itemType = "str"] = SEQUENCE.exec(type) ?? [];
    try {
      if (typeof value !== "string") return [key, value];
      return [key, isSequence && !value.startsWith("[") ? [fromText(value, itemType)] : fromText(value, type)];
    } catch (error) {
      throw new UsageError(`${key}=${value}: ${messageOf(error)}`);
    }
  });
  return Object.fromEntries(typed);
}
