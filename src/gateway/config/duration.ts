const DAY = 86_400_000;
const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY, w: 7 * DAY, mo: 30 * DAY };

export const DURATION = /^([1-9]\d{0,4})(s|mo|m|h|d|w)$/;
export const DURATION_HINT = "expected a duration such as 30s, 15m, 12h, 7d or 1mo";

/** A month is 30 days. No duration is one that never ends. */
export function durationMs(duration?: string | null): number {
  const [, count, unit = ""] = duration?.match(DURATION) ?? [];
  return Number(count) * (UNITS[unit] ?? 0) || Number.POSITIVE_INFINITY;
}
