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
