/** A value for a model or a person to read: text as it is, anything else as JSON. */
export function asText(value: unknown): string {
  if (typeof value === "string") return value;
  const plain = (_: string, item: unknown) => {
    if (item instanceof Map || item instanceof Set) return [...item];
    return typeof item === "bigint" ? String(item) : item;
  };
  return JSON.stringify(value, plain) ?? "";
}
