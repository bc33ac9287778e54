import * as z from "zod";
import { UsageError } from "../../common/errors.ts";
import { isRecord } from "../../common/is-record.ts";
import { didYouMean } from "../../common/nearest.ts";

export type Path = (string | number)[];

/** A parsed config, and the way back to its text. */
export interface Source {
  data: Record<string, unknown>;
  /** As "file:line: key". */
  locate(path: Path): string;
}

export interface Section<T> {
  value: T;
  warnings: string[];
  /** Each use of a variable. Where one is not set, its key was left out. */
  variables: { name: string; path: Path; isSet: boolean }[];
}

interface Reading extends Omit<Section<unknown>, "value"> {
  source: Source;
  env: Record<string, string | undefined>;
}

/**
 * Checks the value at one top-level key, or the whole config, with its variables filled in. An unknown key warns. A wrong
 * value is a UsageError that names file, line and key.
 */
export function readSection<T>(
  source: Source,
  env: Record<string, string | undefined>,
  schema: z.ZodType<T>,
  key?: string,
): Section<T> {
  const reading: Reading = { source, env, warnings: [], variables: [] };
  const root = key === undefined ? [] : [key];
  const raw = key === undefined ? source.data : source.data[key];
  const { data, error } = schema.safeParse(prepare(reading, schema, raw ?? {}, root), { reportInput: true });
  if (!error) return { value: data, warnings: reading.warnings, variables: reading.variables };

  const [issue] = error.issues;
  if (!issue) throw error;
  const path = [...root, ...issue.path.filter((step) => typeof step !== "symbol")];
  const unset = reading.variables.find((use) => !use.isSet && use.path.join() === path.join());
  const problem = issue.input === undefined ? "this is required" : issue.message.replace(/^Invalid input: /, "");
  throw new UsageError(`${source.locate(path)}: ${unset ? `${unset.name} is not set` : problem}.`);
}

/** Makes a value what its author meant: variables filled in, "6379" a number, and an empty key absent. */
function prepare(reading: Reading, schema: unknown, value: unknown, path: Path): unknown {
  const wanted = unwrap(schema);
  if (value === null || value === undefined) return undefined;
  if (typeof value === "string") return convert(wanted, fillIn(reading, value, path));
  if (Array.isArray(value)) {
    const element = wanted instanceof z.ZodArray ? wanted.element : undefined;
    return value.map((item, index) => prepare(reading, element, item, [...path, index]));
  }
  if (value instanceof Date) return value.toISOString().slice(0, 10);
  if (!isRecord(value)) return wanted instanceof z.ZodString ? String(value) : value;

  const shape = wanted instanceof z.ZodObject ? wanted.shape : undefined;
  const entries = Object.entries(value).map(([key, item]) => {
    if (shape && !Object.hasOwn(shape, key)) {
      // LiteLLM has dozens of these. They describe a model, and ask for nothing.
      if (path.at(-1) === "model_info" && key.startsWith("supports_")) return [key, undefined];
      const hint = didYouMean(key, Object.keys(shape));
      reading.warnings.push(`${reading.source.locate([...path, key])} is not a setting, and is ignored.${hint}`);
      return [key, undefined];
    }
    const inner = wanted instanceof z.ZodRecord ? wanted.valueType : shape?.[key];
    return [key, prepare(reading, inner, item, [...path, key])];
  });
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}

function unwrap(schema: unknown): unknown {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return unwrap(schema.unwrap());
  }
  return schema instanceof z.ZodPipe ? unwrap(schema.in) : schema;
}

function fillIn({ env, variables }: Reading, text: string, path: Path): string | undefined {
  let isComplete = true;
  const template = text.replace(/^os\.environ\/(\w+)\s*$/, "$${$1}");
  const filled = template.replace(/\$\{(\w+)(?::-([^}]*))?\}/g, (_, name: string, otherwise?: string) => {
    const value = env[name]?.trim() || otherwise;
    variables.push({ name, path, isSet: value !== undefined });
    isComplete &&= value !== undefined;
    return value ?? "";
  });
  return isComplete ? filled : undefined;
}

function convert(wanted: unknown, text: string | undefined): unknown {
  if (!text?.trim()) return text;
  const number = Number(text.replace(/(?<=\d)_(?=\d)/g, ""));
  if (wanted instanceof z.ZodNumber && Number.isFinite(number)) return number;
  if (wanted instanceof z.ZodBoolean && /^(true|yes|on)$/i.test(text)) return true;
  if (wanted instanceof z.ZodBoolean && /^(false|no|off)$/i.test(text)) return false;
  return wanted instanceof z.ZodArray ? [text] : text;
}
