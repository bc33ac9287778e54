import { readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";

/** A file's name may have spaces, so this many words before the cursor are tried as its start. */
const MOST_WORDS = 6;

export interface Completion {
  /** What can be added for sure. */
  insert: string;
  /** What it could become, where there is more than one way to go on. */
  choices: string[];
}

/** Completes the command or the file name that ends `typed`. */
export function complete(typed: string, commands: string[] = []): Completion {
  const named = /^\/\w*$/.test(typed) ? commands.filter((name) => name.startsWith(typed)) : [];
  if (named.length > 0)
    return choose(
      typed,
      named.map((name) => `${name} `),
    );
  const starts = [...typed.matchAll(/(?<=^|[\s"'`(=,])\S/g)].map(({ index }) => index).slice(-MOST_WORDS);
  for (const start of /(^|\s)$/.test(typed) ? [...starts, typed.length] : starts) {
    const path = typed.slice(start);
    const cut = path.lastIndexOf("/") + 1;
    const names = namesIn(path.slice(0, cut), path.slice(cut));
    if (names.length > 0) return choose(path.slice(cut), names);
  }
  return { insert: "", choices: [] };
}

function namesIn(typedFolder: string, start: string): string[] {
  const folder = resolve(typedFolder.replace(/^~(?=\/)/, homedir()));
  const isFolder = (name: string) => attempt(() => statSync(resolve(folder, name)).isDirectory());
  return (attempt(() => readdirSync(folder)) ?? [])
    .filter((name) => name.startsWith(start) && (start !== "" || !name.startsWith(".")))
    .map((name, _, all) => (all.length < 200 && isFolder(name) ? `${name}/` : `${name} `));
}

function choose(start: string, names: string[]): Completion {
  let common = [...(names[0] ?? "")];
  for (const name of names) while (!name.startsWith(common.join(""))) common = common.slice(0, -1);
  return {
    insert: common.join("").slice(start.length),
    choices: names.length > 1 ? names.map((name) => name.trim()) : [],
  };
}

/** What is being typed is often no path at all. */
function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}
