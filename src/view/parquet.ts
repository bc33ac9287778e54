import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { messageOf } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import { exactWriter, valueText } from "./parquet-values.ts";
import type { SandboxedFile, Table } from "./sandboxed-file.ts";

/** Rows are shown only where their whole group is small enough to unpack at once. */
const LARGEST_READ = 16 * 1024 * 1024;

export async function parquetTable(sandboxed: SandboxedFile, size: number): Promise<Table> {
  const file = { byteLength: size, slice: slicer(sandboxed, size) };
  const metadata = await parquetMetadataAsync(file);
  const columns = columnsOf(metadata).map(({ name, type, logical_type, converted_type }) => ({
    name,
    type: (logical_type?.type ?? converted_type ?? type ?? "group").toLowerCase(),
  }));
  const count = Number(metadata.num_rows);
  const rowStart = sandboxed.extent.first - 1;
  const rowEnd = Math.min(count, rowStart + sandboxed.extent.rows);
  const table = { name: "Parquet", count, columns };
  if (rowStart >= rowEnd) return table;
  if (bytesOfGroups(metadata, rowStart, rowEnd) > LARGEST_READ) return { ...table, cause: say("view.large_group") };
  try {
    return { ...table, rows: await rowsOf(file, metadata, { rowStart, rowEnd }) };
  } catch (error) {
    return { ...table, cause: messageOf(error) };
  }
}

/** Without the row numbers that pandas stores, which read_table leaves out. */
export function columnsOf(metadata: FileMetaData): SchemaElement[] {
  const columns = parquetSchema(metadata).children.map(({ element }) => element);
  const index = columns.filter(({ name }) => /^__index_level_\d+__$/.test(name));
  const [only] = index;
  const isNumbering = index.length === 1 && only?.type === "INT64" && only.logical_type?.type !== "TIMESTAMP";
  return isNumbering ? columns.filter((each) => each !== only) : columns;
}

async function rowsOf(file: AsyncBuffer, stored: FileMetaData, range: { rowStart: number; rowEnd: number }) {
  const columns = columnsOf(stored).map((element) => ({ element, write: exactWriter(element) }));
  // A column with no type is given as it is stored.
  const schema = stored.schema.map((element) =>
    columns.some((column) => column.element === element && column.write)
      ? { ...element, converted_type: undefined, logical_type: undefined }
      : element,
  );
  const found = await parquetReadObjects({ file, metadata: { ...stored, schema }, compressors, utf8: false, ...range });
  return found.map((row) =>
    columns.map(({ element, write }) => {
      const value = row[element.name] ?? null;
      return value === null ? null : (write?.(value) ?? valueText(value, element));
    }),
  );
}

/** Each read starts a process, so a small file is read once. */
function slicer(file: SandboxedFile, size: number): (start: number, end?: number) => Promise<ArrayBuffer> {
  let whole: Promise<Buffer> | undefined;
  return async (start, end = size) => {
    if (end - start > LARGEST_READ) throw new Error("its index is too large, or damaged");
    if (size > LARGEST_READ) return new Uint8Array(await file.bytes(start, end)).buffer;
    whole ??= file.bytes(0, size);
    return new Uint8Array((await whole).subarray(start, end)).buffer;
  };
}

function bytesOfGroups({ row_groups }: FileMetaData, rowStart: number, rowEnd: number): number {
  let [row, bytes] = [0, 0];
  for (const { num_rows, total_byte_size } of row_groups) {
    if (row < rowEnd && row + Number(num_rows) > rowStart) bytes += Number(total_byte_size);
    row += Number(num_rows);
  }
  return bytes;
}
