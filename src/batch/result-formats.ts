import { parse } from "csv-parse/sync";
import * as z from "zod";
import { asText } from "../common/as-text.ts";
import { headersIn } from "../common/csv-header.ts";
import type { TaskResult } from "./task.ts";

/** How results are written to a file, and read again by the next run of the batch. */
export interface ResultFormat {
  header: string;
  /** What a file must start with once it holds anything but ASCII. */
  mark: string;
  write(result: TaskResult): string;
  /** Passes over a half-written last record, and throws at anything else that is no result. */
  read(text: string): TaskResult[];
}

const Result = z.looseObject({
  id: z.union([z.string(), z.number()]),
  status: z.enum(["done", "failed", "limit", "interrupted", "skipped"]),
  summary: z.string(),
  result: z.unknown(),
  usage: z.object({
    calls: z.number(),
    input_tokens: z.number(),
    output_tokens: z.number(),
    cost: z.number().nullable(),
  }),
});

export const jsonLines: ResultFormat = {
  header: "",
  mark: "",
  write: (result) => `${JSON.stringify(result)}\n`,
  read(text) {
    const lines = text.split("\n");
    return lines.flatMap((line, index) => {
      try {
        return line.trim() ? Result.parse(JSON.parse(line)) : [];
      } catch (error) {
        if (error instanceof SyntaxError && index === lines.length - 1 && line.startsWith("{")) return [];
        throw new Error(`line ${index + 1} is no result`);
      }
    });
  },
};

const COLUMNS = "id,status,summary,result,calls,input_tokens,output_tokens,cost,run,fingerprint";
/** What a spreadsheet could take for a formula. An apostrophe is guarded too, so that guarding can be undone. */
const NEEDS_GUARD = /^(['\t\r\n]|\s*[=+\-@＝＋－＠])/;

export const csv: ResultFormat = {
  header: `${COLUMNS}\n`,
  // Without it, Excel reads the file in the system's code page.
  mark: "\ufeff",
  write({ id, status, summary, result, usage, run, fingerprint }) {
    const { calls, input_tokens, output_tokens, cost } = usage;
    return `${[id, status, summary, result, calls, input_tokens, output_tokens, cost, run, fingerprint].map(cell).join(",")}\n`;
  },
  read(text) {
    // Excel may have saved the file again, with the delimiter of its locale.
    const [first = ""] = text.split("\n", 1);
    const { delimiter } =
      headersIn(first).find(({ names }) => `${names},`.startsWith(`${COLUMNS},`) && names[0] === "id") ?? {};
    if (!delimiter) throw new Error("line 1 is not their header");
    const rows: string[][] = parse(text, {
      delimiter,
      from: 2,
      relax_column_count: true,
      skip_records_with_error: true,
    });
    return rows.filter((row) => row.length >= COLUMNS.split(",").length && row[0]).map(fromCells);
  },
};

function cell(value: unknown): string {
  if (typeof value === "number") return String(value);
  const text = asText(value ?? "");
  const guarded = NEEDS_GUARD.test(text) ? `'${text}` : text;
  return /^[\w.-]*$/.test(guarded) ? guarded : `"${guarded.replaceAll('"', '""')}"`;
}

function fromCells(cells: string[]): TaskResult {
  const [id, status, summary, result, calls, input, output, cost, run, fingerprint] = cells.map((text) =>
    text.replace(/^'/, ""),
  );
  const number = (text = "") => Number(text.replace(",", "."));
  const usage = {
    calls: number(calls),
    input_tokens: number(input),
    output_tokens: number(output),
    cost: cost ? number(cost) : null,
  };
  const isNumber = result && String(Number(result)) === cells[3];
  const { data } = Result.safeParse({
    id,
    status,
    summary,
    result: isNumber ? Number(result) : result || null,
    usage,
    run,
    fingerprint,
  });
  if (!data) throw new Error(`the row of "${id}" is no result`);
  return data;
}
