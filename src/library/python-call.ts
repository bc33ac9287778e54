import { messageOf } from "../common/errors.ts";
import { isRecord } from "../common/is-record.ts";
import { say } from "../common/templates.ts";
import type { LibraryFunction } from "./library-function.ts";

type Call = { code: string; error?: undefined } | { code?: undefined; error: string };

const IDENTIFIER = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const PATH = /^(Optional\[)?(pathlib\.)?Path(\]| \| None)?$/;

/** A snippet that calls a saved function. `given` is a JSON object or its text; every value stays a literal. */
export function pythonCall({ name, signature, parameters }: LibraryFunction, given: unknown): Call {
  let args: unknown;
  try {
    args = typeof given === "string" ? JSON.parse(given.trim() || "{}") : (given ?? {});
  } catch (error) {
    return { error: say("memory.arguments_not_json", { cause: messageOf(error) }) };
  }
  if (!isRecord(args) || !Object.keys(args).every((key) => IDENTIFIER.test(key))) {
    return { error: say("memory.arguments_not_object") };
  }
  const entries = Object.entries(args);
  const wantsPath = (key: string, value: unknown) =>
    typeof value === "string" && PATH.test(parameters.find((each) => each.name === key)?.annotation ?? "");
  const list = entries.map(
    ([key, value]) => `${key}=${wantsPath(key, value) ? `Path(${pythonLiteral(value)})` : pythonLiteral(value)}`,
  );
  const imports = entries.some(([key, value]) => wantsPath(key, value)) ? "from pathlib import Path\n" : "";
  const call = `${signature.startsWith("async ") ? "await " : ""}${name}(${list.join(", ")})`;
  return { code: `${imports}from library import ${name}\n${call}` };
}

function pythonLiteral(value: unknown): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (Array.isArray(value)) return `[${value.map(pythonLiteral).join(", ")}]`;
  if (typeof value !== "object") return JSON.stringify(value);
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${pythonLiteral(item)}`);
  return `{${entries.join(", ")}}`;
}
