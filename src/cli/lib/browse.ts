import { oneLine } from "../../common/clip.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import { searchFunctions } from "../../library/search.ts";
import { readUsage } from "../../library/usage.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { existing, print, tell } from "./shared.ts";
import { tellOfNewerStarters } from "./upgrade.ts";
import type { LibFlags } from "./with-library.ts";

const MOST_MATCHES = 20;

export async function list(opened: OpenLibrary, _args: string[], flags: LibFlags): Promise<void> {
  printFunctions(await opened.library.listAll(opened), flags, "The library is empty.");
  tellOfNewerStarters(opened);
}

export async function search(opened: OpenLibrary, words: string[], flags: LibFlags): Promise<void> {
  const matches = searchFunctions(opened.library, await opened.functions(), words.join(" "));
  printFunctions(matches.slice(0, MOST_MATCHES), flags, "Nothing matches.");
}

export async function show(opened: OpenLibrary, [name = ""]: string[], { json }: LibFlags): Promise<void> {
  const { code, tests, helpers } = existing(opened, name);
  const versions = opened.library.versions(name).map(({ number, until }) => ({ number, until }));
  if (json) return console.log(JSON.stringify({ name, code, tests, helpers, versions }));
  const history = versions.map(({ number, until }) => `# Version ${number} was replaced at ${until}`);
  const modules = Object.entries(helpers ?? {}).map(([file, source]) => `# _${name}/${file}\n${source}`);
  print(
    [`# ${name}.py`, code, ...modules, tests ? `# test_${name}.py\n${tests}` : "# It is untested.", ...history].join(
      "\n",
    ),
  );
}

export async function stats(opened: OpenLibrary, _args: string[], { json }: LibFlags): Promise<void> {
  const usage = readUsage(opened.library);
  const rows = (await opened.functions()).map(({ name }) => {
    const { calls = 0, runs = 0, last } = usage.get(name) ?? {};
    return { name, calls, runs, last: last ? new Date(last).toISOString() : null };
  });
  rows.sort((a, b) => b.calls - a.calls);
  if (json) return console.log(JSON.stringify(rows));
  const [used, unused] = [rows.filter(({ calls }) => calls > 0), rows.filter(({ calls }) => calls === 0)];
  const width = Math.max(8, ...used.map(({ name }) => name.length));
  const line = (name: string, calls: unknown, runs: unknown, last?: string) =>
    print(`${name.padEnd(width)}  ${String(calls).padStart(7)}  ${String(runs).padStart(5)}  ${last}`);
  if (used.length > 0) line("function", "calls", "runs", "last used");
  for (const { name, calls, runs, last } of used) line(name, calls, runs, last?.slice(0, 10));
  if (unused.length > 0) print(`Never used: ${unused.map(({ name }) => name).join(", ")}`);
}

function printFunctions(functions: LibraryFunction[], { json }: LibFlags, ifNone: string): void {
  if (json) console.log(JSON.stringify(functions));
  else if (functions.length === 0) tell(ifNone);
  else print(functions.map(describe).join("\n"));
}

function describe({ signature, doc, tested, problem }: LibraryFunction): string {
  const mark = problem ? "  [broken]" : tested ? "" : "  [untested]";
  const summary = oneLine(problem ?? doc.split("\n\n")[0] ?? "", 116);
  return `${signature}${mark}${summary && `\n    ${summary}`}`;
}
