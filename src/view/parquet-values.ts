import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const DAY_MS = 86_400_000;

type Writer = (stored: number | bigint | Uint8Array) => string;

/**
 * Writes a column's values from the integers that are stored, for the types that hyparquet would round, leave as a
 * count, or give a time zone that they lack.
 */
export function exactWriter({ logical_type: logical, converted_type, scale = 0 }: SchemaElement): Writer | undefined {
  if (converted_type === "DECIMAL") return (stored) => decimal(integerOf(stored), scale);
  if (converted_type === "DATE") return (days) => new Date(Number(days) * DAY_MS).toISOString().replace(/T.*/, "");
  if (logical?.type === "TIME") return (stored) => moment(integerOf(stored), DIGITS[logical.unit]).replace(/.* /, "");
  if (logical?.type !== "TIMESTAMP") return undefined;
  return (stored) => moment(integerOf(stored), DIGITS[logical.unit]) + (logical.isAdjustedToUTC ? " UTC" : "");
}

export function valueText(value: unknown, { type }: SchemaElement): string {
  if (type === "FLOAT" && typeof value === "number") return shortestFloat(value);
  return typeof value === "object" && value !== null ? nestedText(value) : String(value);
}

function nestedText(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return isUtf8(value) ? Buffer.from(value).toString() : `<${value.length} bytes>`;
  if (Array.isArray(value)) return `[${value.map(nestedText).join(", ")}]`;
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value ?? null);
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${nestedText(field)}`);
  return `{${fields.join(", ")}}`;
}

/** A 32-bit 0.1 is 0.10000000149011612 as a double. */
function shortestFloat(value: number): string {
  const rounded = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return String(rounded.find((each) => Math.fround(each) === value) ?? value);
}

function integerOf(stored: number | bigint | Uint8Array): bigint {
  if (!(stored instanceof Uint8Array)) return BigInt(stored);
  return BigInt.asIntN(stored.length * 8, BigInt(`0x0${Buffer.from(stored).toString("hex")}`));
}

function decimal(integer: bigint, scale: number): string {
  if (integer < 0n) return `-${decimal(-integer, scale)}`;
  const digits = String(integer).padStart(scale + 1, "0");
  return scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
}

function moment(ticks: bigint, digits: number): string {
  const second = 10n ** BigInt(digits);
  const fraction = ((ticks % second) + second) % second;
  const whole = new Date(Number((ticks - fraction) / second) * 1000).toISOString().slice(0, -5).replace("T", " ");
  return (
    whole +
    decimal(fraction, digits)
      .slice(1)
      .replace(/\.?0*$/, "")
  );
}
