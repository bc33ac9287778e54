import { hash } from "node:crypto";
import { join } from "node:path";
import { columnsOf, type Question, type Value } from "./question.ts";
import { Sheet } from "./sheet.ts";
import { readCell } from "./values.ts";

/** A model's row is signed with its question, its choices and its own content. So any edit makes it the user's. */
const SIGNATURE = /^model (\w{6})-(\w{6})-(\w{6})$/;

/** What the file says of one item. */
export interface Standing {
  /** Absent unless each cell is good. */
  values?: Value[];
  isOwn: boolean;
  /** Whether a model is to be asked. */
  isOpen: boolean;
  /** How the question differs from the one that a model answered. */
  change?: "question" | "choices";
  /** A cell that is filled, and will not do. */
  fault?: string;
}

export function answersFile(library: string, name: string): string {
  return join(library, "answers", `${name}.csv`);
}

/** The file of one question, as it is at one moment. */
export class Answers {
  readonly #sheet: Sheet;
  readonly #rows = new Map<string, string[]>();
  readonly #standings = new Map<string[], Standing>();
  readonly #columns: ReturnType<typeof columnsOf>;
  readonly #marks: [question: string, choices: string];

  constructor(
    library: string,
    private readonly question: Question,
  ) {
    this.#sheet = new Sheet(answersFile(library, question.name));
    this.#columns = columnsOf(question);
    this.#marks = [mark([question.question, this.#columns.toSorted()]), mark(question.choices?.toSorted() ?? null)];
    for (const row of this.#sheet.rows) {
      const key = this.#sheet.get(row, "item").normalize().replace(/\s+/g, " ");
      // Of two rows for one item the user's counts, and else the later.
      const isOutranked = this.#rows.has(key) && this.of(key).isOwn && !this.#read(key, row).isOwn;
      if (!isOutranked) this.#rows.set(key, row);
    }
  }

  of(key: string): Standing {
    const row = this.#rows.get(key);
    if (!row) return { isOwn: false, isOpen: true };
    const standing = this.#standings.get(row) ?? this.#read(key, row);
    this.#standings.set(row, standing);
    return standing;
  }

  /** The user's answers, oldest first. */
  get own(): [key: string, values: Value[]][] {
    return [...this.#rows.keys()].flatMap((key) => {
      const { isOwn, values } = this.of(key);
      return isOwn && values ? [[key, values]] : [];
    });
  }

  /** The columns of an item that have no good value. */
  gapsOf(key: string): string[] {
    const row = this.#rows.get(key) ?? [];
    return this.#columns.flatMap(([name, kind]) =>
      readCell(this.#sheet.get(row, name), kind, null) === undefined ? name : [],
    );
  }

  /** Null is a cell for the user to fill. With no values at all, the item is asked again. A row of the user's stays. */
  put(key: string, values?: (Value | null)[]): void {
    if (this.of(key).isOwn) return;
    const row = this.#rows.get(key) ?? [];
    if (!this.#rows.has(key)) this.#sheet.rows.push(row);
    this.#rows.set(key, row);
    this.#standings.delete(row);
    this.#sheet.set(row, "item", key);
    for (const [index, [column]] of this.#columns.entries()) {
      const value = values?.[index] ?? "";
      this.#sheet.set(row, column, typeof value === "boolean" ? (value ? "yes" : "no") : value);
    }
    this.#sheet.set(row, "by", values ? `model ${this.#marks.join("-")}-${this.#contentOf(key, row)}` : "");
  }

  save(): void {
    this.#sheet.save();
  }

  #read(key: string, row: string[]): Standing {
    const sheet = this.#sheet;
    const cells = this.#columns.map(([column]) => sheet.get(row, column));
    const read = this.#columns.map(([column, kind], index) => {
      const isDecimalComma = sheet.delimiter === ";" && !sheet.raw(row, column).startsWith("'");
      return readCell(cells[index] ?? "", kind, this.question.choices, isDecimalComma);
    });
    const values = read.every((each) => each !== undefined) ? read : undefined;
    const [, question, choices, content] = SIGNATURE.exec(sheet.get(row, "by")) ?? [];
    if (content !== this.#contentOf(key, row, question !== this.#marks[0] ? content : undefined)) {
      const isOwn = cells.some(Boolean);
      return { values, isOwn, isOpen: !isOwn, fault: cells.find((cell, index) => cell && read[index] === undefined) };
    }
    if (question !== this.#marks[0]) return { isOwn: false, isOpen: true, change: "question" };
    const change = choices === this.#marks[1] ? undefined : "choices";
    return { values, isOwn: false, isOpen: change !== undefined && !values, change };
  }

  /** By meaning, since a spreadsheet may save 12.5 as 12.50. Under another question, the columns may have been others. */
  #contentOf(key: string, row: string[], signed?: string): string {
    const sheet = this.#sheet;
    const markOf = (columns: string[]) => {
      const cells = columns.map((column) => sheet.get(row, column)).filter(Boolean);
      return mark([key, cells.map((cell) => readCell(cell, "number", null) ?? cell)]);
    };
    const order = sheet.header.map((name) => name.trim().toLowerCase());
    const asked = this.#columns.map(([name]) => name.trim().toLowerCase());
    const all = order.filter((name) => name !== "item" && name !== "by");
    const beforeBy = all.filter((name) => order.indexOf(name) < order.indexOf("by"));
    const now = markOf(all.filter((name) => asked.includes(name)));
    return signed && [all, beforeBy].some((columns) => markOf(columns) === signed) ? signed : now;
  }
}

function mark(value: unknown): string {
  return hash("sha256", JSON.stringify(value)).slice(0, 6);
}
