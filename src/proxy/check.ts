import * as z from "zod";
import { Refusal } from "./refusal.ts";

const compiled = new WeakMap<z.ZodType, z.ZodType>();

/** Parses what a client sent, or refuses it and names the field at fault. */
export function check<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, error } = compiledOnce(schema).safeParse(value);
  if (!error) return data;
  const { path, message } = deepest(error.issues);
  const param = path
    .map((step, index) => (typeof step === "number" ? `[${step}]` : `${index ? "." : ""}${String(step)}`))
    .join("");
  throw new Refusal(
    400,
    `${param && `${param}: `}${message.replace(/^Invalid input: /, "").replace(/.*received undefined$/, "this is required")}.`,
    { param },
  );
}

function compiledOnce<T>(schema: z.ZodType<T>): z.ZodType<T> {
  if (!compiled.has(schema)) compiled.set(schema, z.compile(schema));
  return compiled.get(schema) as z.ZodType<T>;
}

/** Of the ways in which a union failed, the one that got furthest is the one that was meant. */
function deepest(issues: z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  const [issue] = issues;
  if (!issue) return { path: [], message: "Invalid input" };
  const options = issue.code === "invalid_union" ? issue.errors.map(deepest) : [];
  const [best] = options.sort((a, b) => b.path.length - a.path.length);
  return best ? { path: [...issue.path, ...best.path], message: best.message } : issue;
}
