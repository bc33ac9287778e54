import { oneLine, sizeOf } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { Library } from "./library.ts";
import type { LibraryFunction } from "./library-function.ts";

const FOOTER_BYTES = 90;

/** The whole library while it fits `budget` bytes, and beyond that the best matches for the goal. */
export async function listingFor(
  library: Library,
  functions: LibraryFunction[],
  goal: string,
  budget: number,
): Promise<string> {
  if (functions.length === 0) return say("memory.library_empty");
  const whole = linesWithin(functions, budget);
  if (whole.length === functions.length) return whole.join("\n");
  const { rankFunctions } = await import("./search.ts");
  const best = linesWithin(rankFunctions(library, functions, goal), budget - FOOTER_BYTES);
  return [...best, say("memory.more_functions", { count: functions.length - best.length })].join("\n");
}

export function describeFunction({ signature, doc, tested }: LibraryFunction, docLength = 300): string {
  return `- ${oneLine(signature, 450)}${tested ? "" : ` ${say("memory.untested")}`}: ${opening(doc, docLength)}`;
}

/** As many whole paragraphs as fit, or else the start of the first. */
function opening(doc: string, length: number): string {
  const [first = "", ...others] = doc.split(/\n\s*\n/).map((paragraph) => oneLine(paragraph, length));
  let text = first;
  for (const paragraph of others) {
    if (text.length + paragraph.length >= length) break;
    text += ` ${paragraph}`;
  }
  return text;
}

function linesWithin(functions: LibraryFunction[], budget: number): string[] {
  const lines: string[] = [];
  let left = budget;
  for (const each of functions) {
    const line = describeFunction(each);
    left -= sizeOf(line) + 2;
    if (left < 0) break;
    lines.push(line);
  }
  return lines;
}
