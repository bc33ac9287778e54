import type { PastRun } from "./past-run.ts";

const NUMBER = /(?<![\w.])-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?/g;
const MOST_FIGURES = 20;

/** What a run found, as opposed to what it wrote: the figures that its code printed last, and its answer repeats. */
export function reportedBy({ snippets, answer }: PastRun): string[] {
  const printed = snippets.filter(({ ok, output }) => ok && output.trim()).map(({ output }) => output);
  const repeated = printed.map((output) => numbersIn(answer).filter((figure) => holdsFigure(output, figure)));
  const last = printed.at(-1) ?? "";
  const figures = repeated.findLast((found) => found.length > 0) ?? numbersIn(last);
  if (figures.length > 0) return figures.slice(0, MOST_FIGURES);
  // A bare word or name, such as the best customer's.
  return last.trim() && answer.includes(last.trim()) ? [last.trim()] : [];
}

/** A number matches to the decimals that `figure` has. */
export function holdsFigure(text: string, figure: string): boolean {
  if (Number.isNaN(amountOf(figure))) return text.includes(figure);
  const decimals = /\.(\d+)$/.exec(figure)?.[1]?.length ?? 0;
  const leeway = Math.max(0.5 * 10 ** -decimals, Math.abs(amountOf(figure)) * 1e-12);
  // In JSON, a comma between digits parts two numbers.
  const candidates = [...numbersIn(text), ...numbersIn(text.replaceAll(",", " "))];
  return candidates.some((found) => Math.abs(amountOf(found) - amountOf(figure)) <= leeway);
}

export function numbersIn(text: string): string[] {
  return [...new Set(text.match(NUMBER))];
}

function amountOf(figure: string): number {
  return Number(figure.replaceAll(",", ""));
}
