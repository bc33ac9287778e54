import type { Values } from "../../../jobs/definition/arguments.ts";
import { Span } from "../../../jobs/definition/dates.ts";
import { describePeriod } from "../../../jobs/outcome.ts";

/** A date or a file needs no name before it. */
export function labelOf(period: Values): string {
  const words = Object.entries(period).map(([name, value]) =>
    name === "file" || isDate(name, value) ? value : describePeriod({ [name]: value }),
  );
  return words.join(" ");
}

/** What tells a period from others of its date. */
export function seriesOf({ time, file, ...values }: Values): string {
  const others = Object.entries(values).filter(([name, value]) => !isDate(name, value));
  return time || others.length < Object.keys(values).length ? describePeriod(Object.fromEntries(others)) : "";
}

function isDate(name: string, value: string): boolean {
  return name !== "time" && Span.read(value) !== undefined;
}
