import { say } from "./templates.ts";

/** The bytes that text takes in a JSON request, where escapes and wide characters count in full. */
export function sizeOf(text: string): number {
  return Buffer.byteLength(JSON.stringify(text)) - 2;
}

const NOTICE_BYTES = 48;

/** Keeps the head and tail of text within `budget` bytes, and says how much was left out. */
export function clip(text: string, budget: number): string {
  if (text.length <= budget && sizeOf(text) <= budget) return text;
  if (budget < NOTICE_BYTES) return longestFit((length) => text.slice(0, length), budget);
  const half = Math.floor((budget - NOTICE_BYTES) / 2);
  const head = longestFit((length) => text.slice(0, length), half);
  const tail = longestFit((length) => text.slice(Math.max(0, text.length - length)), half);
  const notice = say("common.left_out", { count: text.length - head.length - tail.length });
  return `${head}\n${notice}\n${tail}`;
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
