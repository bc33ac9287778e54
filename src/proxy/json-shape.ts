const DEEPEST = 100;
/** Each costs far more to check than its bytes do to read. */
const MOST_VALUES = 500_000;

/** Where one of the outermost object's members starts and ends. */
type Span = [start: number, end: number];

/** Looks at JSON before it is parsed. Strings, which are nearly all of it, are jumped over. */
export function shapeOf(json: string): { problem?: string; members: Span[] } {
  const members: Span[] = [];
  let [depth, values, start] = [0, 0, 0];
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (depth === 1 && (character === "," || character === "}")) members.push([start, at]);
    if (depth === 0 || (depth === 1 && character === ",")) start = at + 1;
    if (character === '"') at = endOfString(json, at);
    else if (character === "," && ++values > MOST_VALUES)
      return { problem: `holds more than ${MOST_VALUES} values`, members };
    else if (character === "]" || character === "}") depth -= 1;
    else if ((character === "[" || character === "{") && ++depth > DEEPEST)
      return { problem: `is nested more than ${DEEPEST} deep`, members };
  }
  return { members };
}

/** The name in a member of an object, such as `"name": 1`. */
export function nameIn(member: string): string | undefined {
  const start = member.indexOf('"');
  return start < 0 ? undefined : JSON.parse(member.slice(start, endOfString(member, start) + 1));
}

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end >= 0; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - 1 - backslashes] === "\\") backslashes += 1;
    if (backslashes % 2 === 0) return end;
  }
  return json.length;
}
