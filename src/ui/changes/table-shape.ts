import { extname } from "node:path";
import { decodeText } from "../../common/text-file.ts";
import type { ChangedFile } from "../../run/changed-files.ts";

/** Unpacking a larger workbook would hold up the review. */
const LARGEST_WORKBOOK = 2 * 1024 * 1024;

interface Shape {
  /** Without the header. */
  rows: number;
  columns: string[];
}

/** By the name of the sheet, which is "" in a file that holds one table. */
type Shapes = Map<string, Shape>;

/** For a table, its rows and columns before and after, in a line or so for each sheet. */
export async function tableLines({ path, before, after }: ChangedFile): Promise<string[]> {
  const [old, now] = await Promise.all(
    // A file that is no table after all is shown as any other.
    [before, after].map((version) => (version ? shapesOf(path, version.bytes).catch(() => undefined) : new Map())),
  );
  if (!old || !now) return [];
  const sheets = new Set([...old.keys(), ...now.keys()]);
  return [...sheets].flatMap((sheet) => {
    const [first, ...rest] = compared(old.get(sheet), now.get(sheet));
    const fate = before && after && !(old.has(sheet) && now.has(sheet)) ? ` (${now.has(sheet) ? "new" : "gone"})` : "";
    return [sheet ? `${sheet}${fate}: ${first}` : `${first}`, ...rest];
  });
}

function compared(old?: Shape, now?: Shape): string[] {
  const counted = (noun: string, count: (shape: Shape) => number) => {
    const counts = [old, now].flatMap((shape) => (shape ? count(shape) : []));
    return `${counts.map((each) => each.toLocaleString("en-US")).join(" → ")} ${noun}${counts.join() === "1" ? "" : "s"}`;
  };
  const only = (label: string, a?: Shape, b?: Shape) => {
    const names = a && b ? a.columns.filter((name) => !b.columns.includes(name)) : [];
    return names.length > 0 ? [`${label}: ${names.join(", ")}`] : [];
  };
  const size = `${counted("row", ({ rows }) => rows)}, ${counted("column", ({ columns }) => columns.length)}`;
  return [size, ...only("new columns", now, old), ...only("columns gone", old, now)];
}

async function shapesOf(path: string, bytes?: Buffer): Promise<Shapes | undefined> {
  const extension = extname(path).toLowerCase();
  if (!bytes) return undefined;
  if (extension === ".csv" || extension === ".tsv") return new Map([["", await csvShape(decodeText(bytes))]]);
  if (extension === ".parquet") return new Map([["", await parquetShape(bytes)]]);
  if (!/^\.xls[xm]$/.test(extension) || bytes.length > LARGEST_WORKBOOK) return undefined;
  const { default: readWorkbook } = await import("read-excel-file/universal");
  const sheets = await readWorkbook(new Uint8Array(bytes).buffer);
  return new Map(
    sheets.map(({ sheet, data }) => [sheet, shapeOf(data.filter((row) => row.some((cell) => cell !== null)))]),
  );
}

async function csvShape(text: string): Promise<Shape> {
  const { parse } = await import("csv-parse/sync");
  const [header = ""] = text
    .trimStart()
    .slice(0, 100_000)
    .replace(/"[^"]*"/g, "")
    .split("\n");
  const [delimiter] = [",", ";", "\t", "|"].sort((a, b) => header.split(b).length - header.split(a).length);
  const options = { delimiter, relax_column_count: true, relax_quotes: true, skip_empty_lines: true };
  const { columns } = shapeOf(parse(text, { ...options, to: 1 }));
  // Without quotes a line is a row, and counting lines is many times faster.
  const count = text.includes('"') ? parse(text, options).length : (text.match(/.$/gm)?.length ?? 0);
  return { rows: Math.max(0, count - 1), columns };
}

async function parquetShape(bytes: Buffer): Promise<Shape> {
  const { parquetMetadata, parquetSchema } = await import("hyparquet");
  const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
  return {
    rows: Number(metadata.num_rows),
    columns: parquetSchema(metadata).children.map(({ element }) => element.name),
  };
}

function shapeOf([header = [], ...rows]: unknown[][]): Shape {
  return { rows: rows.length, columns: header.map((name) => String(name ?? "")) };
}
