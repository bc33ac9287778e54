import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { literally, type Values } from "../definition/arguments.ts";
import { digestOf, stampOf } from "../definition/arrivals.ts";
import { Span } from "../definition/dates.ts";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { keyOf, type Period, placeInTime, spanOf, type Trigger, takesEach } from "../definition/period.ts";
import { isCommitted } from "../outcome.ts";
import type { Entry } from "./entry.ts";
import { KeptExample } from "./examples.ts";

/** A wider gap between two periods is a pause in the job. */
const WIDEST_GAP = 24;

/** A period with its runs, oldest first. */
export interface Runs extends Period {
  /** Its place among the periods, in epoch milliseconds. */
  time: number;
  runs: Entry[];
  /** The run whose files stand. */
  booked?: Entry;
  /** The same, unless it has been forgotten. */
  current?: Entry;
  /** The latest run since, which was not committed. */
  trouble?: Entry;
}

export interface PeriodState extends Runs {
  state: "done" | "unsent" | "stale" | "held" | "missing" | "waiting" | "failed" | "skipped" | "forgotten" | "undone";
  /** Why it is stale. */
  cause?: string;
}

/** Oldest first. */
export function byPeriod(history: Entry[]): Runs[] {
  const periods = new Map<string, Runs>();
  for (const run of history) {
    const { key, period, due, at } = run;
    const each = periods.get(key) ?? { key, period, time: placeInTime(period, due ?? at), runs: [] };
    periods.set(key, each);
    each.runs.push(run);
    if (run.isUndone) each.trouble = undefined;
    else if (isCommitted(run)) Object.assign(each, { booked: run, current: run, trouble: undefined });
    else if (run.status === "forgotten") Object.assign(each, { current: undefined, trouble: undefined });
    else each.trouble = run;
  }
  return [...periods.values()].sort((a, b) => a.time - b.time);
}

/** The runs whose examples count, nearest to `near` first, or else newest first. */
export function examplesOf(job: JobFolder, history: Entry[], near?: Period & { at: string }) {
  const periods = byPeriod(history).filter(({ current }) => current?.example);
  const isDated = near && spanOf(near.period) && !near.period.time;
  const from = isDated ? placeInTime(near.period, near.at) : Date.now();
  const distance = ({ key, time, current }: Runs) =>
    key === near?.key ? -1 : Math.abs(from - (isDated ? time : Date.parse(current?.at ?? ""))) + Number(time > from);
  const runs = periods.sort((a, b) => distance(a) - distance(b)).flatMap(({ current }) => current ?? []);
  // With every run undone, the one that the job was added with is still a fair baseline.
  const [first] = history;
  const isFallback = runs.length === 0 && first?.isUndone && !history.some(({ status }) => status === "forgotten");
  return (isFallback ? [first] : runs)
    .map((run) => ({ run, kept: new KeptExample(job, run.example?.number ?? 0) }))
    .filter(({ kept }) => kept.exists);
}

/** Every period that the job knows of, oldest first. `edited` is the digest of a function that has changed and not been tried. */
export function periodStates(job: Job, history: Entry[], edited?: string): PeriodState[] {
  const periods = byPeriod(history);
  const known = new Set(periods.map(({ key }) => key));
  const unrun = (state: PeriodState["state"]) => (period: Period) => {
    if (known.size === known.add(period.key).size) return [];
    return { ...period, time: placeInTime(period.period, ""), runs: [], state };
  };
  const skipped = history.flatMap(({ skipped = [] }) => skipped).flatMap(unrun("skipped"));
  const gaps = gapsBetween(periods).flatMap(unrun("missing"));
  const latest = new Map(periods.flatMap((each) => (each.current ? [[kindOf(job, each), each.current.at]] : [])));
  const stated = periods.map((each) => ({ ...each, ...stateOf(job, each, latest.get(kindOf(job, each)), edited) }));
  return [...stated, ...skipped, ...gaps].sort((a, b) => a.time - b.time);
}

export function isOwed({ state }: PeriodState): boolean {
  return state === "missing" || state === "held" || state === "stale";
}

/** What runs the period again. */
export function triggerOf({ period: { time, file, ...period }, runs }: Runs): Trigger {
  const last = runs.at(-1);
  const values: Values = { ...last?.values, ...(last ? {} : period) };
  const set = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, literally(value)]));
  const at = last?.due ?? last?.at ?? time;
  return { set, at: at ? new Date(at) : undefined, time, file: file?.split(", ")[0] };
}

/** `doneAt` is when a period of its kind was last done. */
function stateOf(job: Job, each: Runs, doneAt = "", edited?: string): Pick<PeriodState, "state" | "cause"> {
  const { current, trouble, period, runs } = each;
  if (current) {
    const cause = staleness(job, current, period.time || period.file ? undefined : edited);
    // Having been stopped from booking a month twice leaves nothing to do.
    const isHeld = trouble?.status === "held" && (cause || trouble.findings.some(({ kind }) => kind !== "again"));
    if (current.status === "unsent") return { state: "unsent" };
    return { state: isHeld ? "held" : cause ? "stale" : "done", cause };
  }
  if (!trouble) return { state: runs.at(-1)?.isUndone ? "undone" : "forgotten" };
  if (trouble.status === "waiting") return { state: "waiting" };
  // Its input is no longer to be had, so it cannot be made up for.
  const isPast = period.time || period.file ? doneAt > trouble.at || hasGone(job, each) : false;
  if (trouble.status === "held") return { state: isPast ? "skipped" : "held" };
  return { state: !isPast && (trouble.isScheduled || period.file || spanOf(period)) ? "missing" : "failed" };
}

/** Periods of one kind take each other's place: the runs of one hourly job, or the files that were once the newest. */
function kindOf(job: Job, { key, period: { time, file, ...others } }: Runs): string {
  if (file && takesEach(job, {})) return key;
  return keyOf(Object.fromEntries(Object.entries(others).filter(([, value]) => !Span.read(value))));
}

function hasGone({ folder }: Job, { key, period: { file } }: Runs): boolean {
  const path = file && resolve(folder, file.split(", ")[0] ?? "");
  return !!path && !(existsSync(path) && key.includes(digestOf(path)));
}

function staleness({ folder }: Job, run: Entry, edited?: string): string | undefined {
  const changed = run.inputs?.find(({ path, digest, stamp }) => {
    const now = stampOf(resolve(folder, path));
    // One that has been cleared away is no news.
    return !run.period.file && now && now !== stamp && digestOf(resolve(folder, path)) !== digest;
  });
  if (changed) return `${changed.path} has changed since`;
  return (edited ? !run.isOutdated || run.rightFor !== edited : run.isOutdated)
    ? "the function has changed since"
    : undefined;
}

/** The months, weeks or quarters that lie between two periods and were never run. Days off are no gaps. */
function gapsBetween(periods: Runs[]): Period[] {
  const series = new Map<string, (Runs & NonNullable<ReturnType<typeof spanOf>>)[]>();
  for (const each of periods) {
    const dated = each.period.time || each.period.file ? undefined : spanOf(each.period);
    const isReal = each.booked || each.runs.some(({ isScheduled, status }) => isScheduled || status === "held");
    if (!dated || !isReal || dated.span.unit === "day") continue;
    const kind = keyOf({ ...each.period, [dated.name]: dated.span.unit });
    series.set(kind, [...(series.get(kind) ?? []), { ...each, ...dated }]);
  }
  return [...series.values()].flatMap((all) => {
    const pairs = all.slice(1).map((later, index) => ({ earlier: all[index] ?? later, later }));
    const widths = pairs.map(({ earlier, later }) => earlier.span.stepsTo(later.span));
    // Three periods are enough to show that a job runs each third month.
    const step = widths.length > 1 ? widths.reduce(commonDivisor) : 1;
    return pairs.flatMap(({ earlier: { period, name, span }, later }, index) => {
      const width = widths[index] ?? 0;
      // A schedule owes what fell due, and nothing from before it began.
      if (width > WIDEST_GAP || later.runs.some(({ isScheduled }) => isScheduled)) return [];
      const values = Array.from({ length: width / step - 1 }, (_, at) => String(span.plus((at + 1) * step)));
      return values.map((value) => ({ ...period, [name]: value })).map((gap) => ({ key: keyOf(gap), period: gap }));
    });
  });
}

function commonDivisor(one: number, other: number): number {
  return other === 0 ? one || 1 : commonDivisor(other, one % other);
}
