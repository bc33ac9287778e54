import { Interpreter } from "../interpreter/interpreter.ts";
import type { InterpreterSettings } from "../interpreter/set-up.ts";

export const TABLE_FILE = /\.([ct]sv|xls[xmb]|ods|parquet)$/i;
/** To read more would hold up the review. */
const LARGEST = { workbook: 5 * 2 ** 20, all: 64 * 2 ** 20 };

export interface TableShape {
  /** Without the header. */
  rows: number;
  columns: string[];
}

/** What runtime/view/compare.py answers. */
export interface SheetChange {
  /** Empty in a file that holds one table. */
  sheet: string;
  old: TableShape | null;
  now: TableShape | null;
  /** A line for each of the first cells and rows that differ, of `changes` in all. */
  cells: string[];
  changes: number;
}

interface Versions {
  path: string;
  before?: { bytes?: Buffer };
  after?: { bytes?: Buffer };
}

/** By path, as read_table sees them. A file that is too large, or that it cannot read, is left out. */
export async function tableChanges(
  files: AsyncIterable<Versions>,
  settings: () => Promise<InterpreterSettings>,
): Promise<Record<string, SheetChange[]>> {
  const found: Record<string, SheetChange[]> = {};
  const asked: object[] = [];
  let room = LARGEST.all;
  for await (const { path, before, after } of files) {
    const sizes = [before, after].map((each) => (each ? (each.bytes?.length ?? Number.POSITIVE_INFINITY) : 0));
    if (Math.max(...sizes) > Math.min(room, /sv$|parquet$/i.test(path) ? room : LARGEST.workbook)) continue;
    if (/parquet$/i.test(path)) {
      found[path] = await parquetChange(before?.bytes, after?.bytes).catch(() => []);
      continue;
    }
    room -= Math.max(...sizes);
    asked.push({ path, before: before?.bytes?.toString("base64"), after: after?.bytes?.toString("base64") });
  }
  // With no Python, the rest of the diff is still worth showing.
  return { ...found, ...(asked.length > 0 && (await compare(asked, await settings()).catch(() => ({})))) };
}

async function compare(files: object[], settings: InterpreterSettings): Promise<Record<string, SheetChange[]>> {
  const interpreter = await Interpreter.open(settings);
  try {
    return await interpreter.askScript("view/compare.py", files);
  } finally {
    await interpreter.close();
  }
}

/** Parquet states its shape, so there is nothing to disagree on, and pyarrow is not needed. */
async function parquetChange(before?: Buffer, after?: Buffer): Promise<SheetChange[]> {
  const [{ parquetMetadata }, { columnsOf }] = await Promise.all([import("hyparquet"), import("../view/parquet.ts")]);
  const shapeOf = (bytes?: Buffer) => {
    if (!bytes) return null;
    const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
    return { rows: Number(metadata.num_rows), columns: columnsOf(metadata).map(({ name }) => name) };
  };
  return [{ sheet: "", old: shapeOf(before), now: shapeOf(after), cells: [], changes: 0 }];
}
