import { DateTime, IANAZone } from "luxon";
import { UsageError } from "../../common/errors.ts";

/** strftime's codes, in Luxon's. */
const CODES: Record<string, string> = {
  ...{ Y: "yyyy", y: "yy", m: "MM", d: "dd", H: "HH", M: "mm", S: "ss", F: "yyyy-MM-dd" },
  ...{ B: "LLLL", b: "LLL", A: "cccc", a: "ccc", j: "ooo", V: "WW", G: "kkkk", u: "c", "-d": "d", "-m": "M" },
};

const NAMED: Record<string, { unit: Unit; back: number }> = {
  today: { unit: "day", back: 0 },
  yesterday: { unit: "day", back: 1 },
  last_week: { unit: "week", back: 1 },
  last_month: { unit: "month", back: 1 },
};
const UNITS = { d: "day", w: "week", m: "month", y: "year" } as const;
const WRITTEN: [Unit, RegExp, format: string][] = [
  ["day", /^\d{4}-\d\d-\d\d$/, "yyyy-MM-dd"],
  ["week", /^\d{4}-W\d\d$/, "kkkk-'W'WW"],
  ["month", /^\d{4}-\d\d$/, "yyyy-MM"],
  ["quarter", /^\d{4}-Q[1-4]$/, "yyyy-'Q'q"],
  ["day", /^(19|20)\d{6}$/, "yyyyMMdd"],
  ["month", /^(19|20)\d{4}$/, "yyyyMM"],
  ["year", /^(19|20)\d\d$/, "yyyy"],
];

type Unit = "day" | "week" | "month" | "quarter" | "year";

/** A stretch of the calendar, as it is written: 2026-04, 2026-W14 or 2026-04-19. */
export class Span {
  /** Undefined for text that is none. */
  static read(text: string): Span | undefined {
    const [unit, , format] = WRITTEN.find(([, shape]) => shape.test(text)) ?? [];
    if (!unit || !format) return undefined;
    if (!Span.#read.has(text)) {
      const start = DateTime.fromFormat(text, format, { zone: "UTC", locale: "en-US" });
      Span.#read.set(text, start.isValid ? new Span(start, unit, format) : undefined);
    }
    return Span.#read.get(text);
  }

  /** A run looks at each period of its history many times, and parsing is slow. */
  static readonly #read = new Map<string, Span | undefined>();

  /** What {today} or the like stands for at a time. Undefined for another name. */
  static named(name: string, at: Date, zone?: string): Span | undefined {
    const { unit, back } = (Object.hasOwn(NAMED, name) && NAMED[name]) || {};
    const [, , format] = WRITTEN.find(([each]) => each === unit) ?? [];
    if (!unit || !format) return undefined;
    const now = DateTime.fromMillis(clockFace(at.getTime(), zone), { zone: "UTC", locale: "en-US" });
    return new Span(now.startOf(unit).minus({ [unit]: back }), unit, format);
  }

  private constructor(
    private readonly start: DateTime,
    readonly unit: Unit,
    private readonly written: string,
  ) {}

  /** In epoch milliseconds, as if in UTC. */
  get time(): number {
    return this.start.toMillis();
  }

  get days(): { first: string; last: string } {
    return { first: this.start.toFormat("yyyy-MM-dd"), last: this.start.endOf(this.unit).toFormat("yyyy-MM-dd") };
  }

  plus(count: number, unit = this.unit): Span {
    return new Span(this.start.plus({ [unit]: count }), this.unit, this.written);
  }

  /** By such as -7d or +1m. */
  shifted(shift: string): Span {
    return this.plus(Number.parseInt(shift, 10), UNITS[shift.at(-1) as keyof typeof UNITS]);
  }

  /** How many of its kind lie from this one to a later one. */
  stepsTo(other: Span): number {
    return Math.round(other.start.diff(this.start, this.unit).as(this.unit));
  }

  isLike(other: Span): boolean {
    return this.written === other.written;
  }

  toString(): string {
    return this.start.toFormat(this.written);
  }

  format(format: string): string {
    return format.replace(/%(-?.?)/g, (whole, code: string) => {
      const known = CODES[code];
      if (!known && code !== "%")
        throw new UsageError(`${format}: ${whole} is not known. Use %Y, %m, %d and the like.`);
      return known ? this.start.toFormat(known) : "%";
    });
  }

  /** With the time of day, for a format that shows it. */
  at(time: Date, zone?: string): Span {
    const sinceMidnight = clockFace(time.getTime(), zone) % 86_400_000;
    return this.unit === "day" ? new Span(this.start.plus(sinceMidnight), this.unit, this.written) : this;
  }
}

export function isDateName(name: string): boolean {
  return Object.hasOwn(NAMED, name);
}

/** ISO 8601. Without an offset it is a time in `zone`, or else in this machine's. */
export function parseTime(text: string, flag: string, zone?: string): Date {
  const time = DateTime.fromISO(text.trim().replace(" ", "T"), { zone });
  if (time.isValid && /^\s*\d{4}-/.test(text)) return time.toJSDate();
  throw new UsageError(`${flag} ${text}: give a time such as 2026-04-01 or 2026-04-01T08:00.`);
}

export function checkZone(zone?: string): void {
  if (zone === undefined || IANAZone.isValidZone(zone)) return;
  throw new UsageError(`"${zone}" is not a time zone. Give one such as Europe/Berlin.`);
}

/** Such as "Friday 1 January 2027, 08:00 (Europe/Berlin)". */
export function inWords(time: Date, zone?: string): string {
  return DateTime.fromJSDate(time, { zone }).setLocale("en-US").toFormat("cccc d LLLL yyyy, HH:mm (z)");
}

/** What clocks in the zone show at a time, as if it were a time in UTC. Both are in epoch milliseconds. */
export function clockFace(time: number, zone?: string): number {
  return DateTime.fromMillis(time, { zone }).setZone("UTC", { keepLocalTime: true }).toMillis();
}

export function whenClockShows(face: number, zone?: string): number {
  const time = DateTime.fromObject(DateTime.fromMillis(face, { zone: "UTC" }).toObject(), { zone });
  return Math.min(...time.getPossibleOffsets().map((each) => each.toMillis()));
}
