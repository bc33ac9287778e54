import stringWidth from "string-width";
import { type Block, blocksOf, spansOf } from "./answer-parts.ts";
import { highlight } from "./highlight.ts";
import { block, hang, padEnd, shown } from "./layout.ts";
import { bold, cyan, dim } from "./style.ts";

/** A line that wraps goes on under its first word. */
const LEAD = /^ *(?:(?:[-*+]|\d+[.)]) +)?/;

/** An answer as a terminal shows it, within `width` columns. */
export function markdown(text: string, width: number): string {
  return blocksOf(shown(text))
    .map((each) => blockOf(each, width))
    .join("\n\n");
}

function blockOf(each: Block, width: number): string {
  if (each.kind === "code") return block("  ", highlight(each.text, each.language), width);
  if (each.kind === "table") return table(each, width);
  if (each.kind === "heading") return bold(hang("", inline(each.text), width));
  const lines = each.text.split("\n").map((line) => {
    const lead = LEAD.exec(line)?.[0] ?? "";
    return hang(lead, inline(line.slice(lead.length)), width);
  });
  return lines.join("\n");
}

/** A table too wide for the window becomes a list of records, so that no figure is cut. */
function table({ header, rows, isRight }: Block & { kind: "table" }, width: number): string {
  const titles = header.map((cell) => bold(inline(cell)));
  const body = rows.map((row) => row.map(inline));
  const widths = titles.map((title, column) =>
    body.reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? "")), stringWidth(title)),
  );
  const rule = widths.map((cells) => dim("─".repeat(cells)));
  if (stringWidth(rule.join("  ")) > width) {
    const record = (row: string[]) => row.map((cell, column) => hang("", `${titles[column]}: ${cell}`, width));
    return body.map((row) => record(row).join("\n")).join("\n\n");
  }
  const pad = (cell: string, column: number) => {
    const cells = widths[column] ?? 0;
    return isRight[column] ? " ".repeat(cells - stringWidth(cell)) + cell : padEnd(cell, cells);
  };
  return [titles, rule, ...body].map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

function inline(words: string): string {
  const paints = { plain: String, bold, code: cyan };
  return spansOf(words)
    .map(({ kind, text }) => paints[kind](text))
    .join("");
}
