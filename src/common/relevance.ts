import MiniSearch from "minisearch";
import { sizeOf } from "./clip.ts";
import { searchTerms } from "./search-terms.ts";
import { say } from "./templates.ts";

const NOTICE_BYTES = 80;

/** The lines that match a query, best first. */
export function matchingLines(lines: string[], query: string): string[] {
  const index = new MiniSearch({ fields: ["line"], tokenize: searchTerms });
  index.addAll(lines.map((line, id) => ({ id, line })));
  return index.search(query).map(({ id }) => lines[id] ?? "");
}

/** All the lines while they fit, and beyond that those that bear most on the goal. */
export function fitByRelevance(lines: string[], goal: string, budget: number): string {
  if (sizeOf(lines.join("\n")) <= budget) return lines.join("\n");
  let room = budget - NOTICE_BYTES;
  const shown = [...new Set([...matchingLines(lines, goal), ...lines])].filter((line) => {
    const fits = sizeOf(`${line}\n`) <= room;
    if (fits) room -= sizeOf(`${line}\n`);
    return fits;
  });
  return [...shown, say("memory.more_lines", { count: lines.length - shown.length })].join("\n");
}
