import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";

const LARGEST_SCRIPT_BYTES = 256 * 1024;
const MOST_SCRIPTS = 100;
const SCRIPT = /(?<![\w./~-])(?:[\w./~-]+\.(?:py|sh|bash|[cm]?js|ts|rb|pl|R)\b|\.\/[\w./-]+)/g;
const IMPORT = /(?:\bimport|\bfrom|-m) +([\w., ]+)/g;

/** The scripts and modules in a folder that code names, and those that they name, by path. */
export function sourcesNamedIn(code: string, folder: string): Map<string, string> {
  const sources = new Map<string, string>();
  const paths = new Set(pathsIn(code));
  for (const path of paths) {
    const text = sources.size < MOST_SCRIPTS ? readSmall(resolve(folder, path)) : undefined;
    if (!text) continue;
    sources.set(path, text);
    for (const next of pathsIn(text)) paths.add(next);
  }
  return sources;
}

function pathsIn(code: string): string[] {
  const modules = [...code.matchAll(IMPORT)].flatMap(([, names = ""]) => names.replaceAll(".", "/").split(/[, ]+/));
  return [...(code.match(SCRIPT) ?? []), ...modules.flatMap((name) => [`${name}.py`, `${name}/__init__.py`])];
}

function readSmall(file: string): string | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= LARGEST_SCRIPT_BYTES ? readFileSync(file, "utf8") : undefined;
  } catch {
    return undefined;
  }
}
