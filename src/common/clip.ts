import { say } from "./templates.ts";

/** The bytes that text takes in a JSON request, where escapes and wide characters count in full. */
export function sizeOf(text: string): number {
  return Buffer.byteLength(JSON.stringify(text)) - 2;
}

/** The line that stands where text was cut: a count, and words. */
const CUT = /\n\[… (\d+) ([^\n]{1,500}) …\]\n/g;
const FRAME_BYTES = 26;

/**
 * Keeps the head and tail of text within `budget` bytes, and says how much was left out. Text that was cut before is
 * counted too, so the number is always that of the whole. `advice` says how to see the rest.
 */
export function clip(text: string, budget: number, advice?: string): string {
  if (text.length <= budget && sizeOf(text) <= budget) return text;
  const earlier = [...text.matchAll(CUT)];
  const brief = say("common.left_out");
  const advised = earlier.find(([, , words]) => words !== brief)?.[2] ?? (advice ? `${brief}; ${advice}` : brief);
  const words = sizeOf(advised) <= budget / 4 ? advised : brief;
  const half = Math.floor((budget - FRAME_BYTES - sizeOf(words)) / 2);
  if (half < 0) return longestFit((length) => text.slice(0, length), budget);

  let start = longestFit((length) => text.slice(0, length), half).length;
  let end = text.length - longestFit((length) => text.slice(Math.max(0, text.length - length)), half).length;
  let hidden = 0;
  for (const { index, 0: line, 1: count } of earlier) {
    if (index >= end || index + line.length <= start) continue;
    [start, end] = [Math.min(start, index), Math.max(end, index + line.length)];
    hidden += Number(count) - line.length;
  }
  return `${text.slice(0, start)}${cutLine(end - start + hidden, words)}${text.slice(end)}`;
}

/** Stands between the head and tail of text that lost `count` characters. */
export function cutLine(count: number, words = say("common.left_out")): string {
  return `\n[… ${count} ${words} …]\n`;
}

/** Text as one line of at most `length` characters. */
export function oneLine(text: string, length: number): string {
  const line = text
    .slice(0, length * 8)
    .replace(/\s+/g, " ")
    .trim();
  return line.length <= length ? line : `${wholeCharacters(line.slice(0, length - 1))}…`;
}

function longestFit(take: (length: number) => string, budget: number): string {
  let length = budget;
  while (length > 0) {
    const piece = wholeCharacters(take(length));
    const size = sizeOf(piece);
    if (size <= budget) return piece;
    length = Math.min(length - 1, Math.floor((piece.length * budget) / size));
  }
  return "";
}

/** Half a surrogate pair makes providers refuse the request. */
function wholeCharacters(piece: string): string {
  return piece.replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
}
