import { lexer, type MarkedToken, type Token, type Tokens } from "marked";
import stringWidth from "string-width";
import { highlight } from "./highlight.ts";
import { block, hang, padEnd, shown } from "./layout.ts";
import { bold, cyan, dim, italic, struck } from "./style.ts";

/** Markdown as a terminal shows it, within `width` columns. */
export function markdown(text: string, width: number): string {
  return blocks(lexer(shown(text)), width, "\n\n");
}

function blocks(tokens: Token[], width: number, separator: string): string {
  const parts = tokens.map((token) => blockOf(token as MarkedToken, width));
  return parts.filter(Boolean).join(separator);
}

function blockOf(token: MarkedToken, width: number): string {
  switch (token.type) {
    case "space":
    case "checkbox":
      return "";
    case "heading":
      return bold(hang("", inline(token.tokens), width));
    case "code":
      return block("  ", highlight(token.text, token.lang ?? ""), width);
    case "blockquote":
      return block(dim("│ "), blocks(token.tokens, width - 2, "\n\n"), width);
    case "list":
      return token.items.map((item, index) => listItem(item, bulletOf(token, index), width)).join("\n");
    case "table":
      return table(token, width);
    case "hr":
      return dim("─".repeat(Math.max(1, Math.min(width, 40))));
    default:
      return hang("", inline([token]).trimEnd(), width);
  }
}

function bulletOf({ ordered, start, items }: Tokens.List, index: number): string {
  const box = items[index]?.task ? (items[index].checked ? "[x] " : "[ ] ") : "";
  return `${ordered ? `${Number(start) + index}.` : "•"} ${box}`;
}

function listItem({ tokens }: Tokens.ListItem, bullet: string, width: number): string {
  return bullet + blocks(tokens, width - bullet.length, "\n").replaceAll("\n", `\n${" ".repeat(bullet.length)}`);
}

/** A table too wide for the window becomes a list of records, so that no figure is cut. */
function table({ header, rows, align }: Tokens.Table, width: number): string {
  const titles = header.map(({ tokens }) => bold(inline(tokens)));
  const body = rows.map((row) => row.map(({ tokens }) => inline(tokens)));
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
    return align[column] === "right" ? " ".repeat(cells - stringWidth(cell)) + cell : padEnd(cell, cells);
  };
  return [titles, rule, ...body].map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

function inline(tokens: Token[]): string {
  return tokens.map((token) => inlineOf(token as MarkedToken)).join("");
}

function inlineOf(token: MarkedToken): string {
  switch (token.type) {
    case "strong":
      return bold(inline(token.tokens));
    case "em":
      return italic(inline(token.tokens));
    case "del":
      // Between single tildes, as in "~5 to ~7", nothing is struck out.
      return token.raw.startsWith("~~") ? struck(inline(token.tokens)) : token.raw;
    case "codespan":
      return cyan(token.text);
    case "br":
      return "\n";
    case "checkbox":
      return "";
    case "link":
    case "image":
      return token.href.endsWith(token.text) ? token.text || token.href : `${inline(token.tokens)} (${token.href})`;
    case "escape":
      return token.text;
    case "text":
    case "paragraph":
      return token.tokens ? inline(token.tokens) : token.raw;
    default:
      return token.raw;
  }
}
