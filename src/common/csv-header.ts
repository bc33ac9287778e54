import { parse } from "csv-parse/sync";

const DELIMITERS = [",", ";", "\t", "|"];

export interface Header {
  delimiter: string;
  /** In lower case, with plain spaces. */
  names: string[];
}

/**
 * Each way to read a line as a header. The columns of Jarvis's own files are known, so the one that has them is right,
 * and nothing is guessed. Other tables are read_table's.
 */
export function headersIn(line: string): Header[] {
  return DELIMITERS.map((delimiter) => ({ delimiter, names: cellsIn(line, delimiter).map(columnKey) }));
}

export function columnKey(name: string): string {
  return name.normalize().replace(/\s+/g, " ").trim().toLowerCase();
}

function cellsIn(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, relax_quotes: true, trim: delimiter !== "\t" })[0] ?? [];
  } catch {
    return [];
  }
}
