import { relative } from "node:path";
import { isRecord } from "../../common/is-record.ts";
import { isWithin } from "../../common/paths.ts";
import type { RunEvent } from "../../flows/events.ts";
import { readJournal } from "../../memory/journal.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { likelyCalls } from "../../run/repeat/likely-calls.ts";
import type { PastRun } from "../../run/repeat/past-run.ts";
import type { Call } from "../../run/repeat/proof.ts";
import { literally, type Values } from "./arguments.ts";
import { STARTERS } from "./job-code.ts";

const DATE = /(?<!\d)\d{4}-(?:W[0-5]\d|(?:0[1-9]|1[0-2])(-[0-3]\d)?)(?![\d-]\d)/;

/** The calls by which a function that the run saved or used might do its whole job, likeliest first. */
export async function callsIn(past: PastRun, opened: OpenLibrary): Promise<Call[]> {
  const events = readJournal<RunEvent>(past.folder.journal)
    .entries.flatMap(({ event }) => event ?? [])
    .reverse();
  const namesOf = (type: string) =>
    events.flatMap((event) => (event.type === type && "name" in event ? event.name : []));
  const used = namesOf("function.called").filter((name) => !STARTERS.includes(name));
  const functions = await opened.functions();
  const guesses = [...new Set([...namesOf("function.saved"), ...used])]
    .flatMap((name) => functions.filter((each) => each.name === name))
    .flatMap((each) => likelyCalls(each, opened.library.read(each.name)?.code ?? "", past));
  return [...events.flatMap(directCall), ...guesses];
}

function directCall(event: RunEvent): Call[] {
  if (event.type !== "command.started" || event.command !== "call_function" || !isRecord(event.args)) return [];
  try {
    const { name, arguments: given } = event.args;
    const args: unknown = typeof given === "string" ? JSON.parse(given) : given;
    return typeof name === "string" && isRecord(args) ? [{ name, args }] : [];
  } catch {
    return [];
  }
}

/** Turns the one date in a call's arguments into {month}, {week} or {day}, so that the next can be given with --set. */
export function asTemplates(
  args: Record<string, unknown>,
  folder: string,
): { arguments: Record<string, unknown>; set: Values } {
  const [date, day] = DATE.exec(JSON.stringify(args)) ?? [];
  const name = day ? "day" : date?.includes("W") ? "week" : "month";
  const isOnlyDate = date && !DATE.test(JSON.stringify(args).replaceAll(date, "").replaceAll(date.slice(0, 7), ""));
  // Else January would be booked into last year's ytd-2026.xlsx.
  const year = new RegExp(`(?<!\\d)${date?.slice(0, 4)}(?!\\d)`, "g");
  const forms = date ? otherFormsOf(date, name) : [];
  const template = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(template);
    if (isOnlyDate && value === Number(date.slice(0, 4))) return `{${name}:%Y}`;
    if (typeof value !== "string") return value;
    const text = literally(value.startsWith("/") && isWithin(value, folder) ? relative(folder, value) || "." : value);
    if (!isOnlyDate) return text;
    return forms.reduce((rest, [form, braces]) => rest.replace(form, braces), text).replace(year, `{${name}:%Y}`);
  };
  const entries = Object.entries(args).flatMap(([key, value]) => (value === undefined ? [] : [[key, template(value)]]));
  return { arguments: Object.fromEntries(entries), set: isOnlyDate ? { [name]: date } : {} };
}

/** The ways in which a file's name may hold a date, longest first, each with its placeholder. */
function otherFormsOf(date: string, name: string): [RegExp, string][] {
  const parts = date.split("-");
  const whole = (text: string) => new RegExp(`(?<!\\d)${text}(?!\\d)`, "g");
  const counts = name === "week" ? [] : name === "day" ? [3, 2] : [2];
  const joined = counts.flatMap((count) =>
    ["-", "", "_", "/"].map((mark): [RegExp, string] => [
      whole(parts.slice(0, count).join(mark)),
      `{${name}:${["%Y", "%m", "%d"].slice(0, count).join(mark)}}`,
    ]),
  );
  return [[whole(date), `{${name}}`], ...joined];
}
