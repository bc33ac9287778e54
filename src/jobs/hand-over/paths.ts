import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, relative, resolve } from "node:path";
import { isRecord } from "../../common/is-record.ts";
import { isWithin, realPath } from "../../common/paths.ts";

const IN_PATTERN = /^(\{(?:each|newest):)(.*)(\})$/;

export function mapTexts<T>(value: T, change: (text: string) => string): T {
  if (Array.isArray(value)) return value.map((item) => mapTexts(item, change)) as T;
  if (!isRecord(value)) return (typeof value === "string" ? change(value) : value) as T;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapTexts(item, change)])) as T;
}

/** Whether text is a path that does not stay below the working folder. "/v1/orders" is none. */
export function leadsOut(text: string): boolean {
  const path = IN_PATTERN.exec(text)?.[2] ?? text;
  const top = /^\/[^/\0]+/.exec(path)?.[0];
  return /^~(\/|$)|(^|\/)\.\.(\/|$)|^\/\*/.test(path) || (top !== undefined && existsSync(top));
}

/** The path from the job's folder. One that lies outside it is given by its last name, and `onOutside` is told. */
export function fromFolder(text: string, folder: string, onOutside: (path: string) => void): string {
  if (!leadsOut(text)) return text;
  const [, before = "", path = text, after = ""] = IN_PATTERN.exec(text) ?? [];
  const full = resolve(folder, path.replace(/^~/, homedir));
  const [inside, base] =
    [
      [full, folder],
      [realPath(full), realPath(folder)],
    ].find(([a = "", b = ""]) => isWithin(a, b)) ?? [];
  if (inside && base) return before + (relative(base, inside) || ".") + after;
  onOutside(path);
  return before + basename(full) + after;
}
