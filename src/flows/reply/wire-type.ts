import * as z from "zod";
import { isRecord } from "../../common/is-record.ts";

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** A zod schema as it travels: the part that every provider's strict mode accepts. Zod checks the rest on arrival. */
export interface WireType {
  schema: JsonSchema;
  /** For the prompt, in TypeScript's notation. */
  label: string;
  /** The label without what `schema` says too. Absent if that leaves nothing. */
  beyondSchema?: string;
  /** Undoes what the wire made necessary: null for absent, and JSON in a string for what strict modes refuse. */
  decode(value: unknown): unknown;
}

/** Strict modes limit nesting, and the reply's own envelope takes three levels. */
const DEEPEST = 5;
const CONSTRAINTS = ["format", "pattern", "minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems"];

/** Types that JSON lacks: how each is written, and how it is read back. */
const STAND_INS: Record<string, { schema: JsonSchema; revive(value: never): unknown }> = {
  date: { schema: { type: "string", format: "date-time" }, revive: (text: string) => new Date(text) },
  bigint: { schema: { type: "string", format: "integer" }, revive: (text: string) => BigInt(text) },
  set: { schema: { description: "a list" }, revive: (items: unknown[]) => new Set(items) },
  map: { schema: { description: "a list of [key, value]" }, revive: (pairs: [unknown, unknown][]) => new Map(pairs) },
};

export function wireType(type: z.ZodType): WireType {
  const root = z.toJSONSchema(type, {
    io: "input",
    unrepresentable: "any",
    override: ({ zodSchema, jsonSchema }) => {
      const standIn = zodSchema._zod.def.type;
      if (standIn in STAND_INS) Object.assign(jsonSchema, { ...STAND_INS[standIn]?.schema, ...jsonSchema, standIn });
    },
  });
  return convert(root, root, 0);
}

/** A closed object in which every field is required. */
export function strictObject(properties: Record<string, JsonSchema>): JsonSchema {
  return { type: "object", properties, required: Object.keys(properties), additionalProperties: false };
}

export function nullable(schema: JsonSchema): JsonSchema {
  const options = (schema.anyOf ?? [schema]).filter((option) => option.type !== "null");
  return { anyOf: [...options, { type: "null" }] };
}

function convert(node: JsonSchema, root: JsonSchema, depth: number): WireType {
  const { schema, label, beyondSchema, decode } = convertShape(node, root, depth);
  const revive = STAND_INS[node.standIn as string]?.revive;
  const limits = CONSTRAINTS.filter((name) => isWorthSaying(node, name)).map((name) => `${name} ${node[name]}`);
  const remarks = [node.description, ...limits].filter(Boolean).join("; ");
  return {
    schema,
    label: remarks ? `${label} (${remarks})` : label,
    beyondSchema: remarks ? `${beyondSchema ?? "…"} (${remarks})` : beyondSchema,
    decode: revive ? (value) => attempt(() => revive(decode(value) as never), value) : decode,
  };
}

function convertShape(node: JsonSchema, root: JsonSchema, depth: number): WireType {
  const inner = (child: unknown) => convert(child as JsonSchema, root, depth + 1);
  const values = node.const === undefined ? node.enum : [node.const];
  const options = node.anyOf ?? node.oneOf ?? (Array.isArray(node.type) && node.type.map((type) => ({ type })));
  const isOpen = Boolean(node.additionalProperties);

  if (depth > DEEPEST || node.$ref || node.allOf) return jsonInString(node, root);
  if (options) return union(options.map((option) => convert(option as JsonSchema, root, depth)));
  if (values && node.type) {
    const label = values.map((value) => JSON.stringify(value)).join("|");
    return { schema: { type: node.type, enum: values }, label, decode: (value) => value };
  }
  if (node.type === "object" && node.properties && !isOpen) return object(node, inner);
  if (node.type === "array" && node.items && !node.prefixItems) return array(inner(node.items));
  if (!node.type || node.type === "object" || node.type === "array") return jsonInString(node, root);
  return { schema: { type: node.type }, label: String(node.type), decode: (value) => value };
}

function object(node: JsonSchema, inner: (child: unknown) => WireType): WireType {
  const fields = Object.entries(node.properties ?? {}).map(([name, child]) => {
    return { name, isOptional: !node.required?.includes(name), ...inner(child) };
  });
  const schemas = fields.map(({ name, isOptional, schema }) => [name, isOptional ? nullable(schema) : schema]);
  const labels = fields.map(({ name, isOptional, label }) => `${name}${isOptional ? "?" : ""}: ${label}`);
  const remarked = fields.flatMap(({ name, beyondSchema }) => (beyondSchema ? `${name}: ${beyondSchema}` : []));
  const others = remarked.length < fields.length ? ["…"] : [];
  return {
    schema: strictObject(Object.fromEntries(schemas)),
    label: `{${labels.join(", ")}}`,
    beyondSchema: remarked.length > 0 ? `{${[...others, ...remarked].join(", ")}}` : undefined,
    decode(sent) {
      const value = parsed(sent);
      if (!isRecord(value)) return value;
      const decoded = { ...value };
      for (const { name, isOptional, decode } of fields) {
        if (isOptional && value[name] == null) delete decoded[name];
        else if (name in value) decoded[name] = decode(value[name]);
      }
      return decoded;
    },
  };
}

function array(item: WireType): WireType {
  return {
    schema: { type: "array", items: item.schema },
    label: `[${item.label}]`,
    beyondSchema: item.beyondSchema && `[${item.beyondSchema}]`,
    decode: (value) => (Array.isArray(value) ? value.map(item.decode) : value),
  };
}

function union(options: WireType[]): WireType {
  const label = options.map((option) => option.label).join(" | ");
  return {
    schema: { anyOf: options.flatMap(({ schema }) => schema.anyOf ?? [schema]) },
    label,
    beyondSchema: options.some(({ beyondSchema }) => beyondSchema) ? label : undefined,
    decode(value) {
      const option = options.find(({ schema }) => looksLike(value, schema));
      return option ? option.decode(value) : value;
    },
  };
}

/** Enough of a check to pick a union's option: the kind of value, and for an object its keys and tags. */
function looksLike(value: unknown, { type, properties, enum: values, anyOf }: JsonSchema): boolean {
  if (anyOf) return anyOf.some((option) => looksLike(value, option));
  if (values) return values.includes(value as string);
  if (!properties) return Array.isArray(value) ? type === "array" : type === (value === null ? "null" : typeof value);
  const fits = (name: string, field: unknown) => {
    const schema = properties[name] as JsonSchema | undefined;
    return schema && (!schema.enum || looksLike(field, schema));
  };
  return isRecord(value) && Object.entries(value).every(([name, field]) => fits(name, field));
}

function jsonInString({ $schema, description, standIn, ...node }: JsonSchema, root: JsonSchema): WireType {
  const definitions = JSON.stringify(node).includes("#/$defs") ? { $defs: root.$defs } : {};
  const shape = Object.keys(node).length > 0 ? `, matching ${JSON.stringify({ ...node, ...definitions })}` : "";
  const label = `JSON in a string${shape}`;
  return { schema: { type: "string" }, label, beyondSchema: label, decode: parsed };
}

/** Zod bounds every integer by the largest safe one, and spells out the pattern of each format. */
function isWorthSaying(node: JsonSchema, name: string): boolean {
  if (node[name] === undefined || (name === "pattern" && node.format)) return false;
  return (
    Math.abs(Number(node[name])) !== Number.MAX_SAFE_INTEGER &&
    !(name.startsWith("min") && name !== "minimum" && node[name] === 1)
  );
}

function parsed(value: unknown): unknown {
  return typeof value === "string" ? attempt(() => JSON.parse(value), value) : value;
}

/** A value that cannot be decoded stays as it is, for zod to report. */
function attempt(decode: () => unknown, fallback: unknown): unknown {
  try {
    return decode();
  } catch {
    return fallback;
  }
}
