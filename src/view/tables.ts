import { oneLine, sizeOf } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { Extent, Table } from "./sandboxed-file.ts";

const LONGEST_CELL = 250;
/** What would pass for the end of a cell or for a missing value, or could not be seen. */
const NEEDS_QUOTES = /[|\n\r\t]|^[\s"]|\s$|^NULL$/;

/** Rows give way until the rest fits, so that one wide table does not push the others out. */
export function tablesView(tables: Table[], extent: Extent): { data: string; notes: string[] } {
  if (tables.length === 0) return { data: "", notes: [say("view.no_tables")] };
  const { first, rows, characters, tableCharacters = characters } = extent;
  const withRows = (most: number) => tables.map((table) => describeTable(table, most)).join("\n\n");
  let most = rows;
  while (most > 1 && sizeOf(withRows(most)) > tableCharacters) most = Math.floor(most / 2);
  const next = first + most;
  const hasMore = tables.some(({ count, rows = [] }) => rows.length >= most && (count ?? next) >= next);
  return { data: withRows(most), notes: hasMore ? [say("view.more_rows", { next })] : [] };
}

/** What read_table makes of a text file. One column is no sign that it is a table, unless its name says so. */
export function tableSummary(table: Omit<Table, "name"> | null | undefined, isNamedSo: boolean): string {
  if (!table || !(isNamedSo || (table.columns?.length ?? 0) > 1)) return "";
  return describeTable({ ...table, name: "read_table", titles: [] }, 0);
}

/** Tells the model how to change a workbook, where there is something to lose. */
export function workbookNotes(sheets: Table[]): string[] {
  const isUnread = sheets.some(({ count, cause, columns }) => count === undefined && !cause && !columns);
  const hasMore = sheets.some(({ holds = {} }) => Object.keys(holds).length > 0);
  return [...(isUnread ? [say("view.unread_sheets")] : []), ...(hasMore ? [say("view.template")] : [])];
}

function describeTable(table: Table, most: number): string {
  const { name, count = null, columns, rows = [], titles = [], headerRow = 1, isHidden = false, cause } = table;
  const header = (columns ?? []).map(
    ({ name, type, blanks }) => `${cellText(name)} (${type}${blanks ? `, ${blanks} blank` : ""})`,
  );
  const holds = Object.entries(table.holds ?? {}).map(([what, count]) => `${what}: ${count}`);
  return [
    say("view.table", { name, count, isCounted: count !== null, isHidden, headerRow: headerRow > 1 && headerRow }),
    ...(titles.length > 0 ? [say("view.titles", { titles: titles.map(cellText).join(" | ") })] : []),
    ...(holds.length > 0 ? [say("view.holds", { holds: holds.join(", ") })] : []),
    ...(header.length > 0 ? [header.join(" | ")] : []),
    ...rows.slice(0, most).map((cells) => cells.map(cellText).join(" | ")),
    ...(table.doubts ?? []).map((doubt) => say("view.doubt", { doubt })),
    ...(cause ? [say("view.no_rows", { cause: oneLine(cause, 400) })] : []),
  ].join("\n");
}

function cellText(cell: string | null): string {
  if (cell === null) return "NULL";
  const characters = [...cell.slice(0, LONGEST_CELL * 2 + 1)];
  const text = characters.length > LONGEST_CELL ? `${characters.slice(0, LONGEST_CELL).join("")}…` : cell;
  return NEEDS_QUOTES.test(text) ? JSON.stringify(text) : text;
}
