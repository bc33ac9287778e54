import { messageOf, UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { fromText, SEQUENCE, typeOf } from "../../library/argument-text.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import { isDateName, Span } from "./dates.ts";
import type { Job } from "./job-file.ts";

export type Values = Record<string, string>;

/** A name, a shift such as -7d, and a format or a pattern. A doubled brace stands for itself. */
const PLACEHOLDER = /\{\{|\{(?!newest:|each:)([A-Za-z_]\w*)( ?[-+][^{}:]*)?(?::([^{}]*))?\}/g;
const PATTERN = /\{\{|\}\}|\{(newest|each):([^{}]*)\}/g;
const SHIFT = /^[-+]\d{1,4}[dwmy]$/;

export interface Placeholder {
  name: string;
  format?: string;
}

/** Gives the file that a pattern stands for. */
export type Pick = (kind: "newest" | "each", pattern: string) => string;

export function placeholdersIn(templates: unknown): Placeholder[] {
  const found = [...JSON.stringify(templates ?? "").matchAll(PLACEHOLDER)];
  return found.flatMap(([, name, , format]) => (name ? { name, format } : []));
}

export function hasPattern(templates: unknown, kind: "newest" | "each"): boolean {
  return [...JSON.stringify(templates ?? "").matchAll(PATTERN)].some(([, found]) => found === kind);
}

/** The names that `--set` can give: those in the arguments' braces, and the arguments' own. */
export function settableIn(job: Job): string[] {
  const inBraces = placeholdersIn(job.arguments).map(({ name }) => name);
  const inAnswer = Object.keys(job.set).filter((name) => job.answer?.includes(`{${name}}`));
  const own = [...inBraces.filter((name) => !isDateName(name)), ...inAnswer, ...Object.keys(job.arguments)];
  return [...new Set([...own, ...inBraces])];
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
  const templates = [job.arguments, { ...job.set, ...set }];
  const hasDate = placeholdersIn(templates).some(({ name }) => isDateName(name));
  return hasDate || hasPattern(templates, "newest") || hasPattern(templates, "each");
}

/** The job's values at a time, with their dates filled in. */
export function valuesOf(job: Job, set: Values, at: Date, pick: Pick): Values {
  const given = Object.entries({ ...job.set, ...set });
  return Object.fromEntries(given.map(([name, template]) => [name, fill(template, {}, at, job, pick)]));
}

/** The arguments that no value replaces as a whole. */
export function templatesIn(job: Job, values: Values): Record<string, unknown> {
  const inBraces = placeholdersIn(job.arguments).map(({ name }) => name);
  const isReplaced = (name: string) => Object.hasOwn(values, name) && !inBraces.includes(name);
  return Object.fromEntries(Object.entries(job.arguments).filter(([name]) => !isReplaced(name)));
}

export function argumentsOf(job: Job, values: Values, at: Date, pick: Pick): Record<string, unknown> {
  const templates = templatesIn(job, values);
  const filled = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(filled) : typeof value === "string" ? fill(value, values, at, job, pick) : value;
  const names = Object.keys(job.arguments);
  return Object.fromEntries(names.map((name) => [name, name in templates ? filled(templates[name]) : values[name]]));
}

/** Text that fills in as itself. */
export function literally(text: string): string {
  return text.replace(/[{}]/g, "$&$&");
}

export function fill(template: string, values: Values, at: Date, { schedule }: Job, pick: Pick): string {
  const text = template.replace(PLACEHOLDER, (whole, name?: string, shift?: string, format?: string) => {
    if (!name) return whole;
    const own = Object.hasOwn(values, name) ? values[name] : undefined;
    if (own !== undefined && shift === undefined && format === undefined) return literally(own);
    const span = own === undefined ? Span.named(name, at, schedule?.tz)?.at(at, schedule?.tz) : Span.read(own);
    if (!span && own === undefined && shift) return whole;
    if (own === undefined && !span) throw new UsageError(`${whole} has no value. Give one with --set ${name}=VALUE.`);
    if (!span) throw new UsageError(`${whole} needs a date such as 2026-04 or 2026-04-19, and ${name} is "${own}".`);
    if (shift && !SHIFT.test(shift))
      throw new UsageError(
        `${whole}: move a date by days, weeks, months or years, as in {${name}-7d} or {${name}+1m}.`,
      );
    const moved = shift ? span.shifted(shift) : span;
    return literally(format === undefined ? String(moved) : moved.format(format));
  });
  // JSON ends in }} without meaning one brace, so those count as one only in text that has {{ too.
  const hasDoubled = text.includes("{{");
  return text.replace(PATTERN, (whole, kind?: "newest" | "each", pattern = "") =>
    kind ? pick(kind, pattern) : hasDoubled ? whole.charAt(0) : whole,
  );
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
