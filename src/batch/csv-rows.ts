import { CsvError, parse } from "csv-parse/sync";
import { oneLine } from "../common/clip.ts";
import { columnKey, headersIn } from "../common/csv-header.ts";
import { ownColumnLike } from "./near-names.ts";
import { LineError, type Row } from "./row.ts";

/** A title and notes may stand above the header. */
const MOST_LINES_ABOVE = 10;
const OWN_COLUMNS = ["id", "goal", "function", "arguments", "after", "priority", "cwd"];

interface Cells {
  line: number;
  cells: string[];
}

/** The rows below the header, which is the first line that has the `wanted` columns, or else a goal or function. */
export function csvRows(text: string, wanted: string[], most: number): Row[] {
  if (!text.trim()) return [];
  const { delimiter, line, names } = findHeader(text, wanted.map(columnKey));
  const twice = names.find(
    (name, index) => names.indexOf(name) < index && [...wanted.map(columnKey), "id"].includes(name),
  );
  if (twice) throw new LineError(line, `two columns are named "${twice}". Rename one.`);
  // A column that the goal uses is data, whatever its name.
  const own = OWN_COLUMNS.filter((name) => name === "id" || !wanted.map(columnKey).includes(name));

  const unread = names.filter((name) => !OWN_COLUMNS.includes(name) && !wanted.map(columnKey).includes(name));
  for (const name of unread) {
    const meant = ownColumnLike(name);
    if (meant && own.includes(meant) && !names.includes(meant))
      throw new LineError(
        line,
        `a task has no "${name}". Name the column "${meant}" if that is meant, or else something unlike it.`,
      );
  }

  return records(text, delimiter, line + 1, most).map(({ line, cells }) => {
    if (cells.slice(names.length).some(Boolean)) {
      const advice = `Put quotes around a cell that holds "${delimiter}".`;
      throw new LineError(line, `it has ${cells.length} cells, but the header has ${names.length}. ${advice}`);
    }
    const cell = (name: string) => cells[names.indexOf(columnKey(name))] ?? "";
    const fields = own.filter(cell).map((name) => [name, typed(name, cell(name))]);
    if (names.includes("id") && !cell("id"))
      throw new LineError(line, "its id is empty. Give it one, or remove the row.");
    return { line, fields: Object.fromEntries(fields), cell };
  });
}

function findHeader(text: string, wanted: string[]): { delimiter: string; line: number; names: string[] } {
  const top = text.split("\n", MOST_LINES_ABOVE + 1);
  const readings = top.flatMap((source, index) => headersIn(source).map((each) => ({ ...each, line: index + 1 })));
  const isHeader = (names: string[]) =>
    wanted.length > 0
      ? wanted.every((name) => names.includes(name))
      : names.includes("goal") || names.includes("function");
  const header = readings.find(({ names }) => isHeader(names));
  // A file of one column has no delimiter, and Excel leaves those of other locales unquoted in it.
  if (header) return header.names.length === 1 ? { ...header, delimiter: "\0" } : header;

  const { line = 1, names = [] } = readings.toSorted((a, b) => b.names.length - a.names.length)[0] ?? {};
  const missing = wanted.find((name) => !names.includes(name));
  const problem =
    missing === undefined ? 'Add a "goal" column, or --goal "… {{column}} …"' : `--goal names "${missing}"`;
  throw new LineError(line, `the columns are ${oneLine(names.join(", "), 200)}. ${problem}.`);
}

function records(text: string, delimiter: string, firstLine: number, most: number): Cells[] {
  const found: Cells[] = [];
  let line = firstLine;
  const body = text
    .split("\n")
    .slice(firstLine - 1)
    .join("\n");
  const keep = (record: string[], { lines }: { lines: number }) => {
    const cells = record.map((cell) => cell.trim());
    if (cells.some(Boolean)) found.push({ line, cells });
    line = firstLine + lines;
    if (found.length >= most) throw new LineError(line, `a file may hold ${most - 1} tasks at most. Split it.`);
    return null;
  };
  try {
    parse(body, {
      delimiter,
      relax_quotes: true,
      relax_column_count: true,
      ltrim: delimiter !== "\t",
      on_record: keep,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new LineError(line, error.code === "CSV_QUOTE_NOT_CLOSED" ? "a quote is never closed." : `${error.message}.`);
  }
  return found;
}

function typed(name: string, cell: string): unknown {
  if (name === "after") return cell.split(/[,;]/).flatMap((id) => id.trim() || []);
  return name === "priority" && /^[-+]?\d+([.,]\d+)?(e[-+]?\d+)?$/i.test(cell) ? Number(cell.replace(",", ".")) : cell;
}
