import type { Parameter } from "../../library/source.ts";

type Schema = Record<string, unknown>;

const PLAIN_TYPES: Record<string, Schema> = {
  str: { type: "string" },
  int: { type: "integer" },
  float: { type: "number" },
  bool: { type: "boolean" },
  none: { type: "null" },
  path: { type: "string" },
  date: { type: "string", format: "date" },
  datetime: { type: "string", format: "date-time" },
};

/** The JSON Schema of a function's keyword arguments. */
export function inputSchema(parameters: Parameter[]) {
  const properties = parameters.map(({ name, annotation = "", default: fallback }) => {
    const value = fallback === undefined ? undefined : literal(fallback);
    return [name, { ...schemaOf(annotation), ...(value === undefined ? {} : { default: value }) }];
  });
  const required = parameters.filter((each) => each.default === undefined).map(({ name }) => name);
  return { type: "object" as const, properties: Object.fromEntries(properties), required };
}

/** A type that JSON has no word for accepts anything, and is named in the description. */
function schemaOf(source: string): Schema {
  const annotation = source.trim().replace(/^'(.*)'$/, "$1");
  const options = splitOutsideBrackets(annotation, "|");
  if (options.length > 1) return { anyOf: options.map(schemaOf) };
  const [, name = "", inner = ""] = /^(?:\w+\.)*(\w+)(?:\[(.*)\])?$/s.exec(annotation) ?? [];
  const items = splitOutsideBrackets(inner, ",");
  const type = name.toLowerCase();
  if (type === "optional") return { anyOf: [schemaOf(inner), { type: "null" }] };
  if (type === "union") return { anyOf: items.map(schemaOf) };
  if (type === "annotated") return schemaOf(items[0] ?? "");
  if (type === "literal") return { enum: items.map(literal) };
  if (/^(list|set|frozenset|sequence|iterable)$/.test(type)) return { type: "array", items: schemaOf(inner) };
  if (type === "tuple") return { type: "array", items: {} };
  if (/^(dict|mapping)$/.test(type)) return { type: "object", additionalProperties: schemaOf(items[1] ?? "") };
  return PLAIN_TYPES[type] ?? (annotation && type !== "any" ? { description: `Python ${annotation}` } : {});
}

function splitOutsideBrackets(text: string, separator: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|./gs)) {
    if (token === "[") depth += 1;
    if (token === "]") depth -= 1;
    if (token === separator && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

/** Undefined for anything but a simple constant. */
function literal(source: string): unknown {
  const constants: Record<string, unknown> = { None: null, True: true, False: false };
  if (Object.hasOwn(constants, source)) return constants[source];
  return /^-?\d+(\.\d+)?$/.test(source) ? Number(source) : /^(['"])([^\\]*)\1$/.exec(source)?.[2];
}
