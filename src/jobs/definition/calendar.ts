import { CronExpressionParser } from "cron-parser";
import { messageOf, UsageError } from "../../common/errors.ts";
import { checkZone, clockFace, whenClockShows } from "./dates.ts";
import type { Schedule } from "./job-file.ts";

const LONGEST_SHIFT_MS = 3 * 3_600_000;

/** The times of a cron expression. Fails with a UsageError if the expression or the zone is wrong. */
export class Calendar {
  constructor(private readonly schedule: Pick<Schedule, "cron" | "tz">) {
    const { cron, tz } = schedule;
    checkZone(tz);
    try {
      if (!/^\s*(@\w+|\S+(\s+\S+){4})\s*$/.test(cron) || cron.includes("@secondly"))
        throw new Error("it needs five fields: minute, hour, day, month and weekday");
      this.#parse(Date.now(), "UTC").next();
    } catch (error) {
      throw new UsageError(
        `"${cron}" is not a schedule (${messageOf(error)}). "0 8 1 * *" is 08:00 on the first of each month.`,
      );
    }
  }

  /** Without end. A time that clocks skip comes just after the gap, and one that they repeat comes the first time. */
  *after(time: number): Generator<number, never> {
    const { tz } = this.schedule;
    // What runs every hour follows time as it passes. Any other follows the clock's face, which is read as UTC.
    const isHourly = this.#parse(time, "UTC").fields.hour.values.length === 24;
    const times = isHourly ? this.#parse(time, tz) : this.#parse(clockFace(time, tz) - LONGEST_SHIFT_MS, "UTC");
    for (let latest = time; ; ) {
      const found = times.next().getTime();
      const next = isHourly ? found : whenClockShows(found, tz);
      if (next > latest) yield next;
      latest = Math.max(latest, next);
    }
  }

  next(time: number): number {
    return this.after(time).next().value;
  }

  /** Those after `from`, up to and with `to`. */
  between(from: number, to: number): number[] {
    const due: number[] = [];
    for (const time of this.after(from)) {
      if (time > to) break;
      due.push(time);
    }
    return due;
  }

  /** The latest that is not after `time`. */
  latest(time: number): number {
    const roughly = this.#parse(time - LONGEST_SHIFT_MS, this.schedule.tz);
    const before = roughly.prev().getTime();
    return this.between(before - 2 * LONGEST_SHIFT_MS, time).at(-1) ?? before;
  }

  #parse(from: number, tz?: string): ReturnType<typeof CronExpressionParser.parse> {
    // The seed keeps an H in the expression at the same minute in every process.
    return CronExpressionParser.parse(asParserTakesIt(this.schedule.cron), {
      currentDate: new Date(from),
      tz,
      hashSeed: "jarvis",
    });
  }
}

/** cron itself takes both of these. */
function asParserTakesIt(cron: string): string {
  return cron.replace(/^\s*@midnight\s*$/i, "@daily").replace(/(?<!sun)-sun\b/gi, "-7");
}
