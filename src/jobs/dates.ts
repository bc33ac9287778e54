import { DateTime, IANAZone } from "luxon";
import { UsageError } from "../common/errors.ts";

/** strftime's codes, in Luxon's. */
const CODES: Record<string, string> = {
  ...{ Y: "yyyy", y: "yy", m: "MM", d: "dd", H: "HH", M: "mm", S: "ss", F: "yyyy-MM-dd" },
  ...{ B: "LLLL", b: "LLL", A: "cccc", a: "ccc", j: "ooo", V: "WW", G: "kkkk", u: "c", "-d": "d", "-m": "M" },
};

const DATES: Record<string, { from(now: DateTime): DateTime; format: string }> = {
  today: { from: (now) => now, format: "%F" },
  yesterday: { from: (now) => now.minus({ days: 1 }), format: "%F" },
  last_month: { from: (now) => now.startOf("month").minus({ months: 1 }), format: "%Y-%m" },
};

/** Undefined if `name` is not that of a date. */
export function formatDate(name: string, format: string | undefined, at: Date, zone?: string): string | undefined {
  const date = Object.hasOwn(DATES, name) ? DATES[name] : undefined;
  if (!date) return undefined;
  const day = date.from(DateTime.fromJSDate(at, { zone }).setLocale("en-US"));
  return (format ?? date.format).replace(/%(-?.?)/g, (whole, code: string) => {
    const known = CODES[code];
    if (!known && code !== "%")
      throw new UsageError(`{${name}:${format}}: ${whole} is not known. Use %Y, %m, %d and the like.`);
    return known ? day.toFormat(known) : "%";
  });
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
