interface Schema {
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  items?: Schema;
  minItems?: number;
}

const JSON_RULES = String.raw`
string ::= "\"" ([^"\\\x00-\x1f] | "\\" (["\\/bfnrt] | "u" [0-9a-fA-F]{4}))* "\""
integer ::= "-"? ("0" | [1-9] [0-9]{0,15})
number ::= integer ("." [0-9]{1,16})? ([eE] [-+]? [0-9]{1,3})?
boolean ::= "true" | "false"
null ::= "null"
array ::= "[" (value (", " value)*)? "]"
object ::= "{" (string ": " value (", " string ": " value)*)? "}"
value ::= string | number | boolean | null | array | object`;

/**
 * A llama.cpp grammar for the JSON that a schema allows, on one line. The runtime's own converter does not know
 * anyOf, and allows indentation, on which a slow model would spend many of its tokens.
 */
export function grammarFor(schema: Schema): string {
  const rules = new Map<string, string>();

  function named(body: string): string {
    const name = rules.get(body) ?? `rule${rules.size}`;
    rules.set(body, name);
    return name;
  }

  function rule(schema: Schema): string {
    const { type, properties, items, minItems = 0, anyOf = schema.oneOf } = schema;
    const constants = "const" in schema ? [schema.const] : schema.enum;
    if (constants) return named(constants.map((value) => literal(JSON.stringify(value))).join(" | "));
    if (anyOf) return named(anyOf.map(rule).join(" | "));
    if (Array.isArray(type)) return named(type.map((each) => rule({ ...schema, type: each })).join(" | "));
    if (type === "array" && items)
      return named(`"[" (${rule(items)} (", " ${rule(items)})*)${minItems > 0 ? "" : "?"} "]"`);
    if (type !== "object" || !properties) return type ?? "value";
    const fields = Object.entries(properties).map(
      ([key, value]) => `${literal(`${JSON.stringify(key)}: `)} ${rule(value)}`,
    );
    return named(`"{" ${fields.join(' ", " ')} "}"`);
  }

  const root = `root ::= ${rule(schema)}`;
  return `${[root, ...[...rules].map(([body, name]) => `${name} ::= ${body}`)].join("\n")}${JSON_RULES}\n`;
}

function literal(text: string): string {
  return JSON.stringify(text);
}
