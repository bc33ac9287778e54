import { homedir } from "node:os";
import cliTruncate from "cli-truncate";
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";
import { safeText } from "../../common/safe-text.ts";

const NARROWEST = 8;

/** Text from outside, made safe, and without tabs, whose width depends on where they stand. */
export function shown(text: string): string {
  return safeText(text).replaceAll("\t", "    ");
}

/** Wraps text at spaces. The first line starts with `lead`, and the others line up under its end. */
export function hang(lead: string, text: string, width: number): string {
  const margin = stringWidth(lead);
  const lines = wrapAnsi(text, Math.max(NARROWEST, width - margin), { hard: true });
  return lead + lines.replaceAll("\n", `\n${" ".repeat(margin)}`);
}

/** Puts `gutter` before each line, and breaks long lines without dropping a space, as code and tables need. */
export function block(gutter: string, text: string, width: number): string {
  const room = Math.max(NARROWEST, width - stringWidth(gutter));
  const fold = (line: string) => (stringWidth(line) <= room ? line : wrapAnsi(line, room, { hard: true, trim: false }));
  return text.split("\n").map(fold).join("\n").replace(/^/gm, gutter);
}

export function truncate(line: string, width: number): string {
  return cliTruncate(line, Math.max(1, width));
}

export function padEnd(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - stringWidth(text)));
}

/** Keeps the first and last lines, and says how many lie between. */
export function fewLines(text: string, most: number): string {
  const lines = text.split("\n");
  if (lines.length <= most + 1) return text;
  const head = Math.ceil(most / 2);
  return [...lines.slice(0, head), `… ${lines.length - most} more lines`, ...lines.slice(head - most)].join("\n");
}

export function shortPath(path: string): string {
  return shown(path.startsWith(`${homedir()}/`) ? `~${path.slice(homedir().length)}` : path);
}
