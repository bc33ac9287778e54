import * as z from "zod";
import { UsageError } from "../../common/errors.ts";

const RESERVED = ["item", "by"];

const Kind = z.enum(["text", "number", "integer", "boolean", "date"]);
const Field = z
  .string()
  .refine((name) => name.trim() && !RESERVED.includes(name.toLowerCase()), "a field cannot be named item or by");

const Request = z.object({
  name: z.string().regex(/^[\p{L}\p{N}][\p{L}\p{N}_-]{0,49}$/u, "give a name of up to 50 letters, digits, _ and -"),
  question: z.string().trim().min(1, "the question is empty"),
  choices: z
    .array(z.string().refine((it) => it.trim(), "a choice is empty"))
    .min(1, "there are no choices")
    .nullable(),
  fields: z.record(Field, Kind).nullable(),
  /** Each as the file names it, and in full. */
  items: z.array(z.tuple([z.string(), z.string()])),
});

export type Kind = z.infer<typeof Kind>;
export type Question = Omit<z.infer<typeof Request>, "items">;
/** A date is in ISO 8601. */
export type Value = string | number | boolean;

/** What library/judge.py asks. */
export function readRequest(request: unknown): z.infer<typeof Request> {
  const { data, error } = Request.safeParse(request);
  if (data) return data;
  const [issue] = error.issues;
  throw new UsageError(`judge: ${(issue?.code === "invalid_key" ? issue.issues[0] : issue)?.message}.`);
}

export function columnsOf({ fields }: Question): [name: string, kind: Kind][] {
  return Object.entries(fields ?? { answer: "text" });
}
