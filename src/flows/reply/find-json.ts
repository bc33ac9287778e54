import { messageOf } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";

export type Found<T> = { value: T; error?: undefined } | { error: string };

const LANDMARK = /\{\s*"|<(think|thinking|reasoning)>|<\/(?:think|thinking|reasoning)>/g;
const MOST_BROKEN_OBJECTS = 50;

/**
 * Finds the one JSON object in a reply that has `key`, past prose, fences and reasoning. Two different ones are an
 * error, and so is one beside a broken one: either may be an example, which must never run.
 */
export function findJson(text: string, key: string): Found<Record<string, unknown>> {
  const objects = new Map<string, Record<string, unknown>>();
  let problems: string[] = [];
  let brokenCount = 0;
  const landmark = new RegExp(LANDMARK);

  for (let match = landmark.exec(text); match && brokenCount < MOST_BROKEN_OBJECTS; match = landmark.exec(text)) {
    if (match[1]) {
      const end = text.indexOf(`</${match[1]}>`, match.index);
      if (end < 0) break;
      landmark.lastIndex = end + match[1].length + 3;
    } else if (match[0].startsWith("</")) {
      // Some servers drop the opening tag, so all before this was reasoning.
      objects.clear();
      problems = [];
    } else {
      const { json, end } = scanObject(text, match.index);
      try {
        const object = JSON.parse(json);
        if (key in object) objects.set(JSON.stringify(object), object);
        landmark.lastIndex = end;
      } catch (error) {
        brokenCount += 1;
        if (json.includes(`"${key}"`)) problems.push(say("reply.invalid", { problem: messageOf(error) }));
      }
    }
  }

  const [value, another] = objects.values();
  if (problems[0]) return { error: problems[0] };
  if (another) return { error: say("reply.several", { key }) };
  return value ? { value } : { error: say("reply.none", { key }) };
}

/** Copies up to the matching brace. It escapes raw line breaks in strings and drops trailing commas, no more. */
function scanObject(text: string, start: number): { json: string; end: number } {
  let json = "";
  let depth = 0;
  let inString = false;
  for (let index = start; index < text.length; index++) {
    const character = text.charAt(index);
    if (inString && character === "\\") json += character + text.charAt(++index);
    else if (inString && character < " ") json += JSON.stringify(character).slice(1, -1);
    else if (inString || character !== "," || !/^\s*[}\]]/.test(text.slice(index + 1, index + 80))) json += character;

    if (character === '"') inString = !inString;
    if (!inString && character === "{") depth += 1;
    if (!inString && character === "}" && --depth === 0) return { json, end: index + 1 };
  }
  return { json, end: text.length };
}
