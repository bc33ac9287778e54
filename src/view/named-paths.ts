import { homedir } from "node:os";
import { resolve } from "node:path";
import { realPath } from "../common/paths.ts";

const LONGEST_PATH = 300;
/** A character that carries a name on. Scripts that put no space after a name are left out. */
const LETTER = String.raw`(?![\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hang}\p{sc=Thai}])[\p{L}\p{M}\p{N}_]`;
const PLAIN_PATH = /^[^\s"'`,;:()<>]+\.\w+/;
/** It has an extension, or is one word with a sign in it. */
const LIKE_A_FILE = /\.\w+$|^(?=\S+$).*[./_\d-]/;
const ROOTED = /^(~|\.\.?)?\/\S/;
const QUOTE = /["'`“„‘«「]/;

/** Where a path leads, as a shell would read it. */
export function pathFrom(cwd: string, name: string): string {
  return resolve(
    cwd,
    name.replace(/^~(?=\/|$)/, () => realPath(homedir())),
  );
}

/**
 * The files that a goal names, in its order. A name may hold spaces or brackets, so from each place where one could
 * start, the longest that is a file is taken. `entries` are the names in the working folder.
 */
export function pathsIn(goal: string, entries: string[], isFile: (name: string) => boolean): string[] {
  // A terminal puts a backslash before the spaces of a file that is dropped on it.
  const text = goal.replace(/\\([ ()&'])/g, "$1").normalize();
  const mentioned = entries.map((name) => name.normalize()).filter((name) => text.includes(name));
  const { start, end } = edgesIn(text);
  const found: string[] = [];
  let taken = 0;
  for (const { index } of text.matchAll(start)) {
    if (index < taken) continue;
    const rest = text.slice(index, index + LONGEST_PATH);
    const isLikely = ROOTED.test(rest) || mentioned.some((name) => rest.startsWith(name));
    const isQuoted = QUOTE.test(text.charAt(index - 1));
    // A plain word such as "report" is seldom meant as the file of that name.
    const names = (isLikely ? beginningsOf(rest, end) : (rest.match(PLAIN_PATH) ?? [])).filter(
      (name) => isQuoted || LIKE_A_FILE.test(name),
    );
    // Names that came from macOS keep their accents apart from their letters.
    const name = names.flatMap((each) => [...new Set([each, each.normalize("NFD")])]).find(isFile);
    if (!name) continue;
    found.push(name);
    taken = index + name.normalize().length;
  }
  return found;
}

/** Where a name may start and end. Unicode's classes take milliseconds to compile, which the first request would wait for. */
function edgesIn(text: string): { start: RegExp; end: RegExp } {
  const letter = Buffer.byteLength(text) === text.length ? String.raw`\w` : LETTER;
  return {
    start: new RegExp(String.raw`(?<!${letter}|[\w.~-]/|\w[.-])\S`, "gu"),
    end: new RegExp(String.raw`(?<=\S)(?!\.?${letter})`, "gu"),
  };
}

/** Longest first. */
function beginningsOf(text: string, end: RegExp): string[] {
  const [line = ""] = text.split("\n");
  return [...line.matchAll(end)].map(({ index }) => line.slice(0, index)).reverse();
}
