import { UsageError } from "../common/errors.ts";
import type { Parameter } from "./source.ts";

export const SEQUENCE = /^(?:list|tuple|set|frozenset|sequence|iterable)(?:\[(.*?)(?:, \.\.\.)?\])?$/i;

/** The annotation without None, or for want of one the type of the default. */
export function typeOf({ annotation, default: fallback = "" }: Parameter): string {
  if (annotation)
    return annotation
      .replace(/^'(.*)'$/, "$1")
      .replace(/\b(typing|abc|collections)\./g, "")
      .replace(/^Optional\[(.*)\]$| \| None$|^None \| /, "$1");
  if (/^(True|False)$/.test(fallback)) return "bool";
  return /^['"]/.test(fallback) ? "str" : "Any";
}

/** Whole numbers too long for JSON travel as text, as do paths and dates, and Python converts them. */
export function fromText(text: string, type: string): unknown {
  const refuse = (wanted: string) => new UsageError(`Give ${wanted}.`);
  if (type === "bool") {
    if (!/^(y|yes|true|1|n|no|false|0)$/i.test(text)) throw refuse("yes or no");
    return /^[yt1]/i.test(text);
  }
  if (type === "int" && !/^[+-]?\d+$/.test(text)) throw refuse("a whole number");
  if (type === "float" && (!text.trim() || Number.isNaN(Number(text)))) throw refuse("a number, such as 2.5");
  const isStructured = SEQUENCE.test(type) || /^(dict|mapping)\b/i.test(type);
  if (!isStructured && /^(int|float)$|\b(str|Path|Decimal|date|datetime)\b|^Literal\['/.test(type)) return text;
  try {
    return JSON.parse(text);
  } catch {
    if (isStructured) throw refuse('JSON, such as {"a": 1} or [1, 2]');
    return text;
  }
}
