import { readFileSync } from "node:fs";
import { assetPath } from "../../common/assets.ts";
import { safeText } from "../../common/safe-text.ts";
import { escapeHtml } from "../text/highlight.ts";

/** Even if some text were to become markup, the page could neither run nor fetch anything. */
const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

/** A page that needs no other file. */
export function page(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text(title)}</title>
<style>${readFileSync(assetPath("runtime/report.css"), "utf8")}</style>
${body}
</html>
`;
}

export function isOwnPage(html: string): boolean {
  return html.slice(0, 500).includes(`content="${POLICY}"`);
}

export function text(value: string): string {
  return escapeHtml(safeText(value));
}

/** Lines as they are. Columns that are lined up with spaces scroll, and other text wraps. */
export function verbatim(value: string, render = text): string {
  const hasColumns = value.split("\n").filter((line) => /\S( {2,}|\t)\S/.test(line)).length > 1;
  return hasColumns ? `<pre>\n${render(value)}</pre>` : `<p class="lines">${render(value)}</p>`;
}

/** A command wraps between its words, and never at a hyphen. */
export function toType(command: string): string {
  return `<pre class="type">${text(command).replace(/\S+/g, "<span>$&</span>")}</pre>`;
}

export function badge(state: string): string {
  return `<span class="status ${text(state.replaceAll(" ", "-"))}">${text(state)}</span>`;
}

/** The items are markup. */
export function list(items: string[]): string {
  return items.length > 0 ? `<ul>${items.map((item) => `<li>${item}</li>`).join("")}</ul>` : "";
}

export function leftOut(count: number, what: string): string {
  return count > 0 ? `<p class="facts">${count} more ${what} are left out.</p>` : "";
}
