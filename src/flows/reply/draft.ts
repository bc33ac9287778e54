/** What can be shown of a reply that is still arriving. */
export interface Draft {
  steps: string[];
  code: string;
  language: string;
  answer: string;
}

/** A JSON string, whole or cut off, and the colon that makes it a key. */
const STRING = /"((?:[^"\\]+|\\u[\da-f]{4}|\\[^u])*)(?:"(\s*:)?)?/gi;

/** Only for display: the reply is read, checked and run when it is whole. `isFinal` if its result goes to the user. */
export function draftOf(text: string, isFinal: boolean): Draft {
  const draft: Draft = { steps: [], code: "", language: "python", answer: "" };
  const json = text.slice(Math.max(0, text.search(/\{\s*"/)));
  let key = "";
  for (const { 0: whole, 1: inner = "", 2: colon, index } of json.matchAll(STRING)) {
    const value = unescaped(inner);
    // A string at the very end may yet turn out to be a key.
    const isValue = /[:[]\s*$/.test(json.slice(Math.max(0, index - 40), index)) || key === "steps";
    const isPastSteps = key === "steps" && /\]\s*,\s*$/.test(json.slice(Math.max(0, index - 40), index));
    if (colon) key = value;
    else if (!isValue || isPastSteps || whole === '"') continue;
    else if (key === "steps") draft.steps.push(value);
    else if (key === "code" || key === "language") draft[key] = value;
    else if (key === "answer" || (isFinal && (key === "summary" || key === "result"))) draft.answer = value;
  }
  return draft;
}

function unescaped(inner: string): string {
  try {
    return JSON.parse(`"${inner}"`).toWellFormed();
  } catch {
    return inner;
  }
}
