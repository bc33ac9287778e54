import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { parse } from "csv-parse/sync";
import writeFileAtomic from "write-file-atomic";
import { headersIn } from "../../common/csv-header.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { readTextOrRefuse } from "../../common/text-file.ts";

/** Words that a spreadsheet still takes for part of a number, a date or a time. */
const DATE_WORDS =
  /(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\p{L}*|[ap]m|(?<=\d)[et]|\b\p{L}{1,3}\b/giu;

/** A CSV file that people save with a spreadsheet. Its delimiter, and columns of their own, stay as they are. */
export class Sheet {
  readonly delimiter: string;
  readonly header: string[];
  /** Each cell as it stands in the file. */
  readonly rows: string[][];

  constructor(readonly file: string) {
    try {
      const text = (readTextOrRefuse(file) ?? "").replace(/^sep=.\n/, "").trimStart();
      const [first = ""] = text.split("\n", 1);
      this.delimiter = headersIn(first).find(({ names }) => names.includes("item"))?.delimiter ?? ",";
      const options = {
        delimiter: this.delimiter,
        relax_column_count: true,
        relax_quotes: true,
        skip_empty_lines: true,
      };
      const [header = ["item"], ...rows]: string[][] = parse(text, options);
      [this.header, this.rows] = [header, rows];
      if (this.#placeOf("item") < 0) throw new Error("its first line names no column `item`");
    } catch (error) {
      throw new UsageError(`${file} cannot be read: ${messageOf(error)}.`);
    }
  }

  get(row: string[], column: string): string {
    const cell = this.raw(row, column);
    return cell.startsWith("'") && wouldChange(cell) ? cell.slice(1) : cell;
  }

  raw(row: string[], column: string): string {
    return row[this.#placeOf(column)]?.trim() ?? "";
  }

  /** An apostrophe keeps a spreadsheet from running a cell, or turning it into a number or a date. */
  set(row: string[], column: string, value: string | number): void {
    if (this.#placeOf(column) < 0) this.header.push(column);
    const isPlain = typeof value === "number" && this.delimiter === "," && String(value).length < 12;
    row[this.#placeOf(column)] = !isPlain && wouldChange(String(value)) ? `'${value}` : String(value);
  }

  save(): void {
    const quoted = (cell = "") => (/[",;|\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const lines = [this.header, ...this.rows].map((row) =>
      Array.from({ length: Math.max(row.length, this.header.length) }, (_, at) => quoted(row[at])).join(this.delimiter),
    );
    const text = `${lines.join("\n")}\n`;
    mkdirSync(dirname(this.file), { recursive: true });
    // Excel takes a file for UTF-8 only by its mark.
    writeFileAtomic.sync(this.file, /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text);
  }

  #placeOf(column: string): number {
    return this.header.findIndex((name) => name.trim().toLowerCase() === column.trim().toLowerCase());
  }
}

function wouldChange(cell: string): boolean {
  const text = cell.replace(/^'+/, "");
  return /^[=+\-@#]|^(true|false)$/i.test(text) || (/\d/.test(text) && !/\p{L}/u.test(text.replace(DATE_WORDS, "")));
}
