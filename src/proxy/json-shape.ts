const DEEPEST = 100;
/** Each costs far more to check than its bytes do to read. */
const MOST_VALUES = 500_000;

/** Looks at JSON before it is parsed. Strings, which are nearly all of it, are jumped over. */
export function shapeProblem(json: string): string | undefined {
  let depth = 0;
  let values = 0;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') at = endOfString(json, at);
    else if (character === "," && ++values > MOST_VALUES) return `holds more than ${MOST_VALUES} values`;
    else if (character === "]" || character === "}") depth -= 1;
    else if ((character === "[" || character === "{") && ++depth > DEEPEST)
      return `is nested more than ${DEEPEST} deep`;
  }
  return undefined;
}

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end >= 0; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - 1 - backslashes] === "\\") backslashes += 1;
    if (backslashes % 2 === 0) return end;
  }
  return json.length;
}
