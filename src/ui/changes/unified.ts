import { isUtf8 } from "node:buffer";
import { structuredPatch } from "diff";
import { decodeText } from "../../common/text-file.ts";
import type { ChangedFile, FileVersion } from "../../run/changed-files.ts";
import { bold, cyan, green, red } from "../text/style.ts";

const LONGEST_SEARCH_MS = 1000;
const NO_NEWLINE = "\\ No newline at end of file";

/** One file's part of a unified diff. A file that is not text is given by its name and size. */
export function unifiedDiff(file: ChangedFile): string[] {
  const { path, before, after } = file;
  const [from, to] = [before ? `a/${path}` : "/dev/null", after ? `b/${path}` : "/dev/null"];
  const head = [`diff --git a/${path} b/${path}`, ...modeLines(file)];
  const hunks = hunksOf(file);
  if (!hunks) {
    const kind = [before, after].some((version) => version && !version.bytes) ? "Large" : "Binary";
    return [...head, `${kind} file ${path} was ${verbFor(file)}: ${sizesOf(file)}`];
  }
  // The tab tells `patch` where a name with spaces ends.
  const named = (name: string) => (name.includes(" ") ? `${name}\t` : name);
  return hunks.length === 0 ? head : [...head, `--- ${named(from)}`, `+++ ${named(to)}`, ...hunks];
}

/** Undefined unless both versions are text. */
export function hunksOf({ before, after }: ChangedFile, context = 3): string[] | undefined {
  const [old, now] = [textOf(before), textOf(after)];
  if (old === undefined || now === undefined) return undefined;
  const patch = old && now && structuredPatch("", "", old, now, "", "", { context, timeout: LONGEST_SEARCH_MS });
  if (patch)
    return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
      `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`,
      ...lines,
    ]);
  // With one side empty, or too little in common to find in time, all lines go and all come.
  const [gone, come] = [marked("-", old), marked("+", now)];
  const count = (lines: string[]) => lines.length - (lines.at(-1) === NO_NEWLINE ? 1 : 0);
  return old === now ? [] : [`@@ -${range(1, count(gone))} +${range(1, count(come))} @@`, ...gone, ...come];
}

function textOf(version?: FileVersion): string | undefined {
  if (!version) return "";
  const { bytes } = version;
  const text = bytes && (isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : decodeText(bytes));
  const isText =
    text !== undefined && !text.startsWith("%PDF-") && !/[^\P{Cc}\s\x80-\x9f]/u.test(text.replaceAll("\x1b", ""));
  return isText ? text : undefined;
}

export function verbFor({ before, after }: { before?: object; after?: object }): string {
  return !before ? "made" : after ? "changed" : "deleted";
}

export function sizesOf({ before, after }: ChangedFile): string {
  return `${[before, after].flatMap((version) => version?.size ?? []).join(" → ")} bytes`;
}

export function painted(line: string): string {
  if (line.startsWith("diff ")) return bold(line);
  return line.startsWith("+")
    ? green(line)
    : line.startsWith("-")
      ? red(line)
      : line.startsWith("@@")
        ? cyan(line)
        : line;
}

function modeLines({ before, after }: ChangedFile): string[] {
  if (!before || !after) return [`${before ? "deleted" : "new"} file mode ${(before ?? after)?.mode}`];
  return before.mode === after.mode ? [] : [`old mode ${before.mode}`, `new mode ${after.mode}`];
}

function range(start: number, count: number): string {
  return `${count === 0 ? start - 1 : start},${count}`;
}

function marked(mark: string, text: string): string[] {
  const lines = text.split("\n").map((line) => mark + line);
  return lines.at(-1) === mark ? lines.slice(0, -1) : [...lines, NO_NEWLINE];
}
