import { asText } from "../../common/as-text.ts";
import { oneLine } from "../../common/clip.ts";
import { isRecord } from "../../common/is-record.ts";
import type { SheetChange } from "../../run/table-changes.ts";
import type { Report } from "../call/call.ts";
import { describeFinding } from "../outcome.ts";
import type { Product } from "../store/examples.ts";

/** Adding up in another order moves a sum by about this much. */
const ROUNDING = 1e-9;

export interface Difference {
  text: string;
  about: "failure" | "result" | "file" | "effects";
  file?: string;
  /** For a file that is a table. */
  sheets?: SheetChange[];
}

/** In the result, the files and what would be sent. */
export function differencesOf(before: Partial<Product>, now: Report): Difference[] {
  const brief = (value: unknown) => oneLine(asText(value), 200);
  if (now.failures)
    return [{ about: "failure", text: `it now fails: ${brief(now.failures.map(describeFinding).join(" "))}` }];
  const result = `it gave ${brief(before.substance)}, and now gives ${brief(now.substance)}.`;
  const paths = Object.keys({ ...before.contents, ...now.contents });
  const files = paths.filter((path) => before.contents?.[path] !== now.contents?.[path]);
  const [sent = [], sends = []] = [before.effects, now.effects];
  const calls = (effects: typeof sent) => brief(effects.map(({ summary }) => summary).join("; ")) || "nothing";
  const isSameSending = String(sent.map(({ id }) => id)) === String(sends.map(({ id }) => id));
  return [
    ...(isAlike(before.substance, now.substance) ? [] : [{ about: "result" as const, text: result }]),
    ...files.map((file) => ({ about: "file" as const, file, text: `${file} differs.` })),
    ...(isSameSending
      ? []
      : [{ about: "effects" as const, text: `it sent ${calls(sent)}, and would now send ${calls(sends)}.` }]),
  ];
}

export function isAlike(one: unknown, other: unknown): boolean {
  if (typeof one === "number" && typeof other === "number") return Math.abs(one - other) <= Math.abs(other) * ROUNDING;
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, index) => isAlike(item, other[index]));
  if (!isRecord(one) || !isRecord(other)) return one === other;
  return Object.keys({ ...one, ...other }).every((key) => isAlike(one[key], other[key]));
}
