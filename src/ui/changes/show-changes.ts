import { readableName } from "../../interpreter/snapshots/names.ts";
import type { ChangedFile, ChangedFiles } from "../../run/changed-files.ts";
import { hang, shown, truncate } from "../text/layout.ts";
import { bold, dim } from "../text/style.ts";
import { tableLines } from "./table-lines.ts";
import { hunksOf, painted, sizesOf, unifiedDiff, verbFor } from "./unified.ts";

const SHORT = { files: 6, lines: 8, linesInAll: 20, named: 30, characters: 2000 };

/** What a run made, changed and deleted, each with its size as a table and the start of its diff. */
export async function shortChanges(
  files: ChangedFiles,
  width: number,
  mask: (text: string) => string,
): Promise<string> {
  const { changes } = files;
  const most = Math.min(SHORT.lines, Math.floor(SHORT.linesInAll / Math.min(changes.length, SHORT.files)));
  const parts: string[] = [];
  const tables = await files.tables(SHORT.files);
  for await (const file of files.read(SHORT.files))
    parts.push(...describe(file, tableLines(tables[file.path]), most, width, mask));
  for (const verb of ["made", "changed", "deleted"]) {
    const paths = changes.slice(SHORT.files).flatMap((change) => (verbFor(change) === verb ? change.path : []));
    const more = paths.length > SHORT.named ? ` and ${paths.length - SHORT.named} more` : "";
    const names = shown(paths.slice(0, SHORT.named).map(readableName).join(", "));
    if (names) parts.push(hang(`  Also ${verb}: `, names + more, width));
  }
  return parts.length > 0 ? [bold("Changes"), ...parts, ""].join("\n") : "";
}

/** The unified diff, a file at a time, as it is safe to show on a terminal. */
export async function* wholeChanges(files: ChangedFiles, mask: (text: string) => string): AsyncIterable<string> {
  const tables = await files.tables();
  for await (const file of files.read()) {
    const lines = shown(mask(`${unifiedDiff(file).join("\n")}\n`))
      .slice(0, -1)
      .split("\n");
    yield [
      ...tableLines(tables[file.path]).map((line) => dim(shown(mask(`${file.path}: ${line}`)))),
      ...lines.map(painted),
    ].join("\n");
  }
}

function describe(file: ChangedFile, table: string[], most: number, width: number, mask: (text: string) => string) {
  const hunks = hunksOf(file, 0);
  const edits = hunks?.filter((line) => /^[+-]/.test(line)) ?? [];
  const [gone = [], come = []] = ["-", "+"].map((mark) => edits.filter((line) => line.startsWith(mark)));
  const counts = [come.length > 0 && `+${come.length}`, gone.length > 0 && `-${gone.length}`].filter(Boolean).join(" ");
  // Where a whole file was rewritten, its first lines would all be old ones.
  const kept = new Set([...come.slice(0, most - Math.min(gone.length, most >> 1)), ...gone].slice(0, most));
  const sample = edits.filter((line) => kept.has(line)).slice(0, most);
  const safe = (line: string) => shown(mask(line.trimEnd()).slice(0, SHORT.characters));
  return [
    hang(`  ${verbFor(file)} `, `${bold(shown(file.path))} ${dim(counts || sizesOf(file))}`, width),
    ...table.slice(0, SHORT.lines).map((line) => hang("    ", safe(line), width)),
    ...(table.length > SHORT.lines ? [dim(`    … ${table.length - SHORT.lines} more lines`)] : []),
    ...sample.map((line) => `    ${painted(truncate(safe(line), Math.min(width, 200) - 4))}`),
    ...(edits.length > sample.length ? [dim(`    … ${edits.length - sample.length} more lines`)] : []),
  ];
}
