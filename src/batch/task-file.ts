import { readFileSync, statSync } from "node:fs";
import * as z from "zod";
import { asText } from "../common/as-text.ts";
import { oneLine } from "../common/clip.ts";
import { errorCode, messageOf, UsageError } from "../common/errors.ts";
import { decodeOrRefuse } from "../common/text-file.ts";
import { csvRows } from "./csv-rows.ts";
import { checkDependencies } from "./dependencies.ts";
import { LineError, type Row } from "./row.ts";
import type { BatchTask } from "./task.ts";

const LIMITS = { megabytes: 50, tasks: 100_000, lineCharacters: 1_000_000 };
const PLACEHOLDER = /\{\{\s*([^{}]*?)\s*\}\}/g;

const Id = z.union([z.string().trim().min(1).max(500), z.int()], "give a text or a whole number");
const Fields = z.strictObject({
  id: Id,
  goal: z.string().trim().min(1, "say what to do").optional(),
  function: z.string().trim().min(1).optional(),
  arguments: z.preprocess(parseIfText, z.record(z.string(), z.unknown(), "give a JSON object")).optional(),
  after: z.union([z.array(Id), Id], "give a list of ids").optional(),
  priority: z.preprocess(parseIfText, z.number("give a number, where 1 goes before 2")).optional(),
  cwd: z.string().trim().min(1).optional(),
});

/** Reads and checks a whole task file. `template` is a goal with {{column}} in it, filled in from each row. */
export function readTasks(file: string, template?: string): BatchTask[] {
  const text = readText(file);
  const columns = [...(template ?? "").matchAll(PLACEHOLDER)].map(([, name = ""]) => name);
  if (template !== undefined && columns.length === 0)
    throw new UsageError('--goal names no column, so every task would be the same. Write it as "Sum up {{file}}".');
  const isJson = !/\.[ct]sv$/i.test(file) && (/\.(nd)?jsonl?$/i.test(file) || /^\s*[{[]/.test(text));
  return atLineOf(file, () => {
    const rows = isJson ? jsonRows(text) : csvRows(text, columns, LIMITS.tasks + 1);
    if (rows.length === 0) throw new UsageError(`${file} holds no task.`);
    if (rows.length > LIMITS.tasks)
      throw new UsageError(`${file} holds more than ${LIMITS.tasks.toLocaleString("en-US")} tasks. Split it.`);
    const tasks = rows.map((row, index) => toTask(row, index + 1, template));
    checkDependencies(tasks);
    return tasks;
  });
}

/** Gives a LineError the name of its file. */
export function atLineOf<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LineError ? new UsageError(`${file}, line ${error.line}: ${error.message}`) : error;
  }
}

function readText(file: string): string {
  const tooLarge = new UsageError(`${file} is larger than ${LIMITS.megabytes} MB. Split it.`);
  let bytes: Buffer;
  try {
    if (statSync(file).size > LIMITS.megabytes * 2 ** 20) throw tooLarge;
    bytes = readFileSync(file);
  } catch (error) {
    if (error === tooLarge) throw error;
    throw new UsageError(`${file}: ${errorCode(error) === "ENOENT" ? "there is no such file" : messageOf(error)}.`);
  }
  if (/^(504b0304|d0cf11e0)/.test(bytes.toString("hex", 0, 4)))
    throw new UsageError(`${file} is a workbook, not text. Save it as CSV.`);
  const text = decodeOrRefuse(bytes, file, ' ("CSV UTF-8" in Excel)');
  // Old DOS tools end a file with Ctrl+Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

function jsonRows(text: string): Row[] {
  const rows: Row[] = [];
  for (const [index, source] of text.split("\n").entries()) {
    if (source.trim()) rows.push(jsonRow(source.trim(), index + 1));
    if (rows.length > LIMITS.tasks) break;
  }
  return rows;
}

function jsonRow(source: string, line: number): Row {
  const form = 'Each line must be one JSON object, such as {"id": "a", "goal": "…"}.';
  if (source.length > LIMITS.lineCharacters) throw new LineError(line, "it is over 1 MB. Put the data in a file.");
  let value: unknown;
  try {
    value = JSON.parse(source);
    JSON.stringify(value);
  } catch (error) {
    throw new LineError(line, `${error instanceof RangeError ? "it is nested too deeply" : messageOf(error)}. ${form}`);
  }
  if (typeof value !== "object" || !value || Array.isArray(value)) throw new LineError(line, `it is no task. ${form}`);
  const cells = new Map(Object.entries(value));
  return {
    line,
    fields: Object.fromEntries([...cells].filter(([, cell]) => cell !== null)),
    cell: (name) => cells.get(name),
  };
}

function toTask(row: Row, number: number, template?: string): BatchTask {
  const { line } = row;
  const { id = number, after, priority, cwd } = row.fields;
  const fields =
    template === undefined ? { id, ...row.fields } : { id, after, priority, cwd, goal: fill(template, row) };
  const { data, error } = Fields.safeParse(fields);
  if (error) throw new LineError(line, describe(error.issues[0] as z.core.$ZodIssue, fields));
  if (!data.goal === !data.function) throw new LineError(line, 'a task needs a "goal" or a "function", and not both.');
  if (data.goal && data.arguments) throw new LineError(line, '"arguments" go with a "function", not with a "goal".');
  return {
    ...data,
    id: String(data.id),
    givenId: data.id,
    line,
    after: [...new Set([data.after ?? []].flat().map(String))],
  };
}

function fill(template: string, { line, cell }: Row): string {
  let hasValue = false;
  const goal = template.replace(PLACEHOLDER, (_, name: string) => {
    if (cell(name) === undefined) throw new LineError(line, `it has no "${name}", which --goal names.`);
    const value = asText(cell(name) ?? "");
    hasValue ||= value !== "";
    return value;
  });
  if (!hasValue)
    throw new LineError(line, "all that --goal takes from this row is empty. Fill it in, or remove the row.");
  return goal;
}

function describe(issue: z.core.$ZodIssue, fields: Record<string, unknown>): string {
  if (issue.code === "unrecognized_keys")
    return `a task has no "${issue.keys[0]}". It may have: ${Object.keys(Fields.shape).join(", ")}.`;
  const name = String(issue.path[0]);
  return `"${name}" cannot be ${oneLine(JSON.stringify(fields[name]), 60)}: ${issue.message}.`;
}

function parseIfText(value: unknown): unknown {
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}
