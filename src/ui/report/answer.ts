import { safeText } from "../../common/safe-text.ts";
import { type Block, blocksOf, spansOf } from "../text/answer-parts.ts";
import { highlightAsHtml } from "../text/highlight.ts";
import { text, verbatim } from "./page.ts";

export function answerHtml(answer: string): string {
  return blocksOf(answer).map(blockHtml).join("\n");
}

export function source(code: string, language: string): string {
  return `<pre>\n${highlightAsHtml(safeText(code.trimEnd()), language)}</pre>`;
}

function blockHtml(block: Block): string {
  if (block.kind === "code") return source(block.text, block.language);
  if (block.kind !== "table")
    return block.kind === "heading" ? `<h3>${inline(block.text)}</h3>` : verbatim(block.text, inline);
  const row = (tag: string, cells: string[]) =>
    `<tr>${cells.map((cell, column) => `<${tag}${block.isRight[column] ? ' align="right"' : ""}>${inline(cell)}`).join("")}`;
  return `<table>${[row("th", block.header), ...block.rows.map((cells) => row("td", cells))].join("\n")}</table>`;
}

function inline(words: string): string {
  const spans = spansOf(words).map(({ kind, text: part }) => {
    const tag = { plain: "", bold: "strong", code: "code" }[kind];
    return tag ? `<${tag}>${text(part)}</${tag}>` : text(part);
  });
  return spans.join("");
}
