import { unescape as unescapeUrl } from "node:querystring";
import { oneLine } from "../../common/clip.ts";
import { fieldsOf, isRecord } from "../../common/is-record.ts";

type Schema = Record<string, unknown>;

const LIMITS = /^(format|pattern|default|multipleOf|(exclusiveM|m)(in|ax)imum|(min|max)(Length|Items))$/;
/** A few definitions that each use the next twice would otherwise unfold without end. */
const MOST_REFERENCES = 200;

/** A tool's arguments in TypeScript's notation, with up to `wordsEach` bytes of each description, and the limits. */
export function signatureOf(root: Schema, wordsEach: number): string {
  let references = 0;

  function label(given: unknown, within: string[]): string {
    const schema = fieldsOf(given);
    const shape = shapesOf(schema, within).join(" & ") || [schema.type ?? "any"].flat().join(" | ");
    const remarks = wordsEach > 0 ? remarksOn(schema, wordsEach) : "";
    return remarks ? `${shape} (${remarks})` : shape;
  }

  function shapesOf(schema: Schema, within: string[]): string[] {
    const inner = (child: unknown) => label(child, within);
    const all = (children: unknown) => (Array.isArray(children) ? children.map(inner) : []);
    const values = "const" in schema ? [schema.const] : schema.enum;
    if (Array.isArray(values)) return [values.map((value) => JSON.stringify(value)).join("|")];
    const { $ref, items, prefixItems = items, anyOf, oneOf, allOf, type } = schema;
    const list = all(prefixItems).join(", ") || (items ? inner(items) : "");
    const orNull = Array.isArray(type) && type.includes("null") ? " | null" : "";
    const fields = fieldsIn(schema, inner).join(", ");
    return [
      typeof $ref === "string" ? follow($ref, within) : "",
      fields && `{${fields}}${orNull}`,
      list && `[${list}]${orNull}`,
      all(anyOf).join(" | "),
      all(oneOf).join(" | "),
      ...all(allOf),
    ].filter(Boolean);
  }

  /** A definition that holds itself is spelt out once, under its name. */
  function follow(reference: string, within: string[]): string {
    const steps = reference.split("/").slice(1);
    const name = steps.at(-1) ?? "the arguments";
    if (within.includes(reference) || ++references > MOST_REFERENCES) return `<${name}>`;
    const target = steps.reduce<unknown>((node, step) => Object(node)[unescaped(step)], root);
    const text = label(target, [...within, reference]);
    return text.includes(`<${name}>`) ? `<${name}> = ${text}` : text;
  }

  return shapesOf(root, ["#"]).join(" & ") || "{}";
}

function fieldsIn({ properties, required, additionalProperties }: Schema, label: (child: unknown) => string): string[] {
  const needed: unknown[] = Array.isArray(required) ? required : [];
  const all = { ...Object.fromEntries(needed.map((name) => [name, {}])), ...fieldsOf(properties) };
  const fields = Object.entries(all).map(
    ([name, child]) => `${name}${needed.includes(name) ? "" : "?"}: ${label(child)}`,
  );
  return isRecord(additionalProperties) ? [...fields, `[key]: ${label(additionalProperties)}`] : fields;
}

function remarksOn(schema: Schema, length: number): string {
  const limits = Object.entries(schema)
    .filter(([name, value]) => LIMITS.test(name) && value !== null && !(name === "pattern" && schema.format))
    .filter(([, value]) => Math.abs(Number(value)) !== Number.MAX_SAFE_INTEGER)
    .map(([name, value]) => `${name} ${JSON.stringify(value)}`);
  return [oneLine(String(schema.description ?? ""), length), ...limits].filter(Boolean).join("; ");
}

/** One step of a JSON pointer in a URL's fragment. */
function unescaped(step: string): string {
  return unescapeUrl(step).replaceAll("~1", "/").replaceAll("~0", "~");
}
