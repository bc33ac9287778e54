import type { Kind, Value } from "./question.ts";

const YES_OR_NO = new Map(Object.entries({ true: true, yes: true, false: false, no: false }));
const LANGUAGES = ["en-US", "en-GB", "de", "fr", "es", "it", "nl", "pt", "pl", "sv", "da", "cs", "tr"];
const BETWEEN = String.raw`(?:st|nd|rd|th|er|de|of|[\s.,/年月-])`;

/** A cell as a person may have typed it. Undefined if it is not of its kind, or could mean two things. */
export function readCell(
  cell: string,
  kind: Kind,
  choices: string[] | null,
  isDecimalComma = false,
): Value | undefined {
  const text = cell.trim();
  if (text === "") return undefined;
  if (choices)
    return [text.trim(), undefined].flatMap((exact) =>
      choices.filter((it) => (exact ? it.trim() === exact : it.trim().toLowerCase() === text.toLowerCase())),
    )[0];
  if (kind === "text") return text;
  if (kind === "boolean") return YES_OR_NO.get(text.toLowerCase());
  if (kind === "date") return dateIn(text);
  if (!/^-?\d/.test(text)) return undefined;
  const [point, comma] = [".,", ",."].map((marks) => {
    const isNumber = new RegExp(`^-?${numberPattern(marks)}$`).test(text);
    return isNumber ? numberFrom(text, marks) : undefined;
  });
  const number = isDecimalComma ? (comma ?? point) : (point ?? comma);
  return kind === "integer" && !Number.isInteger(number) ? undefined : number;
}

/** A model can misread a number or a date, but it is not to make one up. */
export function standsIn(text: string, value: Value, kind: Kind): boolean {
  if (kind === "date") return datePattern(String(value)).test(text);
  if (typeof value !== "number") return true;
  // Spaces may group digits, or part two numbers.
  const readings = [".,", ",.", ".,_", ",._"].flatMap((marks) => {
    const pattern = new RegExp(String.raw`(?<!\d[.,'’]?)${numberPattern(marks, marks.length > 2)}(?![.,'’]?\d)`, "g");
    return (text.match(pattern) ?? []).map((each) => numberFrom(each, marks));
  });
  return readings.includes(Math.abs(value));
}

function numberPattern([decimal, group]: string, hasSpaces = true): string {
  const mark = `[${group}'’${hasSpaces ? " \u00a0\u202f" : ""}]`;
  return String.raw`(?:[1-9]\d{0,2}(?:${mark}\d{2,3})*${mark}\d{3}|\d+)(?:[${decimal}]\d+)?`;
}

function numberFrom(text: string, [decimal]: string): number {
  return Number(text.replace(new RegExp(`[^-\\d${decimal}]`, "g"), "").replace(",", "."));
}

function dateIn(text: string): string | undefined {
  const [, first = "", mark, second = "", third = ""] = /^(\d+)([-./])(\d\d?)\2(\d+)$/.exec(text) ?? [];
  const orders =
    first.length === 4
      ? [[first, second, third]]
      : [[third, second, first], ...(mark === "." ? [] : [[third, first, second]])];
  const dates = orders.map((parts) => parts.map((part) => part.padStart(2, "0")).join("-"));
  const real = new Set(dates.filter((date) => /^\d{4}-/.test(date) && new Date(date).toJSON()?.startsWith(date)));
  return real.size === 1 ? [...real][0] : undefined;
}

function datePattern(date: string): RegExp {
  const [year, month, day] = date.split("-") as [string, string, string];
  const names = LANGUAGES.flatMap((language) =>
    (["long", "short"] as const).map((style) => {
      const parts = new Intl.DateTimeFormat(language, { month: style, day: "numeric", timeZone: "UTC" }).formatToParts(
        new Date(date),
      );
      return parts.find(({ type }) => type === "month")?.value.replace(".", "");
    }),
  );
  const [y, d] = [`(?:${year}|${year.slice(2)})`, `0?${Number(day)}`];
  const m = `(?:0?${Number(month)}|${[...new Set(names)].join("|")})`;
  const forms = [
    [y, m, d],
    [d, m, y],
    [m, d, y],
  ].map((parts) => parts.join(String.raw`(?:${BETWEEN}+|(?<=\p{L})|(?=\p{L}))`));
  return new RegExp(String.raw`(?<!\d)(?:${[...forms, year + month + day].join("|")})(?!\d)`, "iu");
}
