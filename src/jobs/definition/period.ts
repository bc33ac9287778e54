import { resolve } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { argumentsOf, hasPattern, type Pick, placeholdersIn, templatesIn, type Values, valuesOf } from "./arguments.ts";
import { arrivedIn, digestOf } from "./arrivals.ts";
import { Calendar } from "./calendar.ts";
import { isDateName, Span } from "./dates.ts";
import type { Job } from "./job-file.ts";

/** So many due times are looked at, to tell whether each has values of its own. */
const TIMES_COMPARED = 8;

/** What a run is asked for. */
export interface Trigger {
  set?: Values;
  /** The time that dates are counted from. */
  at?: Date;
  /** The file for {each:…} or {newest:…}. */
  file?: string;
  /** Names a period that only its time tells from others. */
  time?: string;
}

export interface Period {
  /** The same for every run of the period, and for no other. */
  key: string;
  /** As it is shown. It has a `file` or a `time` where those tell it apart. */
  period: Values;
}

/** No file matches a pattern. Unlike a slip in the job, this is a failed run. */
export class MissingInput extends Error {}

/** The period that a trigger means, with the values and arguments for it. */
export async function resolvePeriod(job: Job, trigger: Trigger, now: Date) {
  const { set = {}, at = now } = trigger;
  const picked = new Map<string, string>();
  for (const { kind, pattern } of patternsOf(job, set, at)) {
    const file = (picked.size === 0 && trigger.file) || (await arrivedIn(job.folder, pattern)).at(-1);
    if (!file) throw new MissingInput(`No file matches ${pattern}.`);
    picked.set(`${kind}:${pattern}`, file);
  }
  const pick: Pick = (kind, pattern) => picked.get(`${kind}:${pattern}`) ?? "";
  const values = valuesOf(job, set, at, pick);
  const filled = argumentsOf(job, values, at, pick);
  const files = [...picked.values(), ...givenForPatterns(job, values)];
  const period = files.length > 0 ? ofContent(job, values, at, files) : ofValues(job, values, at, trigger.time ?? at);
  return { ...period, values, filled };
}

/** The patterns in a job's arguments, with their dates filled in. That of {each:…} comes first. */
export function patternsOf(job: Job, set: Values, at: Date): { kind: string; pattern: string }[] {
  const found = new Map<string, { kind: string; pattern: string }>();
  const pick: Pick = (kind, pattern) => found.set(`${kind}:${pattern}`, { kind, pattern }) && "";
  argumentsOf(job, valuesOf(job, set, at, pick), at, pick);
  const patterns = [...found.values()].sort((a, b) => a.kind.localeCompare(b.kind));
  if (patterns[1]?.kind === "each") throw new UsageError("A job can have only one {each:…}.");
  return patterns;
}

/** For a job that picks no file. */
export function ofValues(job: Job, values: Values, at: Date, time: Date | string): Period {
  const telling = tellingValues(job, values, at);
  const isOwn = Object.keys(telling).length === 0 || !schedulesPeriods(job, at);
  const period = isOwn ? { ...telling, time: new Date(time).toISOString() } : telling;
  return { key: keyOf(period), period };
}

/** The period of a file's content, whatever it is called. */
export function ofDigests(job: Job, values: Values, at: Date, files: string[], digests: string[]): Period {
  const others = Object.entries(tellingValues(job, values, at)).filter(
    ([name, value]) => !isDateName(name) && !files.some((file) => value.includes(file)),
  );
  const period = Object.fromEntries(others);
  return { key: keyOf({ ...period, content: digests.join() }), period: { ...period, file: files.join(", ") } };
}

function ofContent(job: Job, values: Values, at: Date, files: string[]): Period {
  const digests = files.map((file) => {
    try {
      return digestOf(resolve(job.folder, file));
    } catch {
      throw new MissingInput(`${file} is missing.`);
    }
  });
  return ofDigests(job, values, at, files, digests);
}

/** `--set path=a.pdf`, for an argument that would have picked one. */
function givenForPatterns(job: Job, values: Values): string[] {
  const given = pickingArguments(job).filter((name) => !(name in templatesIn(job, values)));
  return given.flatMap((name) => values[name] ?? []);
}

/** Those that are a pattern and nothing else. */
export function pickingArguments(job: Job): string[] {
  return Object.keys(job.arguments).filter((name) => /^\{(each|newest):[^{}]*\}$/.test(String(job.arguments[name])));
}

export function takesEach(job: Job, set: Values): boolean {
  const values = { ...job.set, ...set };
  return hasPattern([templatesIn(job, values), values], "each");
}

/** False if two due times share their values, as those of an hourly job share {today}. */
export function schedulesPeriods(job: Job, from: Date): boolean {
  if (!job.schedule) return true;
  const times = new Calendar(job.schedule).after(from.getTime());
  const keys = Array.from({ length: TIMES_COMPARED }, () => {
    const at = new Date(times.next().value);
    return keyOf(tellingValues(job, valuesOf(job, job.schedule?.set ?? {}, at, String), at));
  });
  return new Set(keys).size === keys.length;
}

/** The values that went into the arguments or the answer, and the dates that the arguments name themselves. */
function tellingValues(job: Job, values: Values, at: Date): Values {
  const used = placeholdersIn(templatesIn(job, values));
  const isSpare = (name: string) =>
    placeholdersIn(job.arguments).some((each) => each.name === name) && !used.some((each) => each.name === name);
  const dates = used.flatMap(({ name }) => {
    const span = Object.hasOwn(values, name) ? undefined : Span.named(name, at, job.schedule?.tz);
    if (!span) return [];
    const formats = used.filter((each) => each.name === name).map(({ format = "%F" }) => format);
    const timed = formats.find((format) => /%[HMS]/.test(format));
    const isWhole = !timed && (span.unit !== "day" || formats.some((format) => /%-?[Fdj]/.test(format)));
    return [[name, isWhole ? String(span) : span.at(at, job.schedule?.tz).format(timed ?? formats.join(" "))]];
  });
  return Object.fromEntries([...Object.entries(values).filter(([name]) => !isSpare(name)), ...dates]);
}

export function keyOf(period: Values): string {
  return JSON.stringify(Object.entries(period).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The stretch of the calendar that a period stands for, with the value that says so. The shortest counts. */
export function spanOf(period: Values): { name: string; span: Span } | undefined {
  const spans = Object.entries(period).flatMap(([name, value]) => {
    const span = Span.read(value);
    return span ? { name, span } : [];
  });
  return spans.sort((a, b) => a.span.plus(1).time - a.span.time - (b.span.plus(1).time - b.span.time))[0];
}

/** Where a period stands among the others, in epoch milliseconds. One with no date stands at the time given. */
export function placeInTime(period: Values, otherwise: string): number {
  return period.time ? Date.parse(period.time) : (spanOf(period)?.span.time ?? Date.parse(otherwise));
}
