import { isRecord } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import type { ChatRequest } from "../../gateway/model.ts";
import { columnsOf, type Kind, type Question, type Value } from "./question.ts";
import { readCell, standsIn } from "./values.ts";

const MOST_ITEMS = 50;
const MOST_CHARACTERS = 16_000;
const MOST_EXAMPLES = 20;
const LONGEST_ANSWER = 2000;
const TYPES = { text: "string", number: "number", integer: "integer", boolean: "boolean", date: "string" };
/** An object with an id, and at most one level of objects within. So a reply that is cut off keeps its whole answers. */
const ENTRY = /\{(?:"(?:[^"\\]|\\.)*"|[^{}"[]|\{(?:"(?:[^"\\]|\\.)*"|[^{}"])*\})*\}/g;

export type Item = [key: string, text: string];

export function inBatches(items: Item[], most = MOST_ITEMS): Item[][] {
  const batches: Item[][] = [];
  let size = Infinity;
  for (const item of items) {
    size += item[1].length;
    if (size > MOST_CHARACTERS || batches.at(-1)?.length === most) {
      batches.push([]);
      size = item[1].length;
    }
    batches.at(-1)?.push(item);
  }
  return batches;
}

export function requestFor(question: Question, batch: Item[], own: [string, Value[]][]): ChatRequest {
  const columns = columnsOf(question);
  const shaped = (values: Value[]) =>
    question.fields ? Object.fromEntries(columns.map(([name], at) => [name, values[at]])) : values[0];
  // The start of a long item does not show where its answer came from.
  const examples = own.filter(([key]) => !/\.\.\. #\w{12}$/.test(key)).slice(-MOST_EXAMPLES);
  const instructions = say("judge.instructions", {
    question: question.question,
    choices: question.choices && JSON.stringify(question.choices),
    fields: question.fields && JSON.stringify(question.fields),
    examples: examples.map(([item, values]) => JSON.stringify({ item, answer: shaped(values) })).join("\n"),
  });
  const object = (properties: object) => ({
    type: "object",
    properties,
    required: Object.keys(properties),
    additionalProperties: false,
  });
  const orNull = (schema: object) => ({ anyOf: [schema, { type: "null" }] });
  const cell = (kind: Kind) => orNull({ type: TYPES[kind], ...(question.choices && { enum: question.choices }) });
  const answer = question.fields
    ? orNull(object(Object.fromEntries(columns.map(([name, kind]) => [name, cell(kind)]))))
    : cell("text");
  const schema = object({ answers: { type: "array", items: object({ id: { type: "integer" }, answer }) } });
  return {
    messages: [
      { role: "system", content: instructions },
      { role: "user", content: JSON.stringify(batch.map(([, item], index) => ({ id: index + 1, item }))) },
    ],
    response_format: { type: "json_schema", json_schema: { name: "judge", schema, strict: true } },
  };
}

/** By key. An item that the reply skips, or answers in two ways, is left out. A value that fails its check is null. */
export function answersIn(reply: string, question: Question, batch: Item[]): Map<string, (Value | null)[]> {
  const entries = (reply.match(ENTRY) ?? []).map(parsed).filter((each) => isRecord(each) && "answer" in each) as {
    id: unknown;
    answer: unknown;
  }[];
  const answered = batch.flatMap(([key, text], index): [string, (Value | null)[]][] => {
    const given = entries
      .filter(({ id }) => String(id) === String(index + 1))
      .map(({ answer }) => checked(answer, question, text));
    return given[0] && new Set(given.map((each) => JSON.stringify(each))).size === 1 ? [[key, given[0]]] : [];
  });
  return new Map(answered);
}

function checked(answer: unknown, question: Question, text: string): (Value | null)[] {
  return columnsOf(question).map(([name, kind]) => {
    const given = question.fields ? (isRecord(answer) ? answer[name] : null) : answer;
    const cell = typeof given === "object" || given === undefined ? "" : String(given).replace(/\r\n?/g, "\n");
    const value = cell.length <= LONGEST_ANSWER ? readCell(cell, kind, question.choices) : undefined;
    return value !== undefined && standsIn(text, value, kind) ? value : null;
  });
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
