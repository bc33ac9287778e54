import { mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { readTextFile } from "../common/text-file.ts";

const MODULE = /^[\p{L}\p{N}_]+\.py$/u;

/** A long function keeps its helper modules in a folder beside it: `_name/part.py`. */
export function helperFolder(library: string, name: string): string {
  return join(library, `_${name}`);
}

export function helperFiles(library: string, name: string): string[] {
  const folder = helperFolder(library, name);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder)
    .filter((file) => MODULE.test(file))
    .sort();
}

/** The sources by file name, if there are any. */
export function readHelpers(library: string, name: string): Record<string, string> | undefined {
  const read = (file: string) => [file, readTextFile(join(helperFolder(library, name), file)) ?? ""];
  const files = helperFiles(library, name);
  return files.length > 0 ? Object.fromEntries(files.map(read)) : undefined;
}

/** Makes the folder's modules these. Whatever else a person keeps there stays. */
export function writeHelpers(library: string, name: string, helpers: Record<string, string> = {}): void {
  const folder = helperFolder(library, name);
  const stale = helperFiles(library, name).filter((file) => !Object.hasOwn(helpers, file));
  for (const [file, code] of Object.entries(helpers).filter(([file]) => MODULE.test(file))) {
    mkdirSync(folder, { recursive: true });
    writeFileAtomic.sync(join(folder, file), code, { fsync: false });
  }
  for (const file of stale) rmSync(join(folder, file));
  const isEmptied = stale.length > 0 && readdirSync(folder).every((file) => file === "__pycache__");
  if (isEmptied) rmSync(folder, { recursive: true });
}

export function importsHelpers(name: string, code = ""): boolean {
  return new RegExp(String.raw`^\s*(from|import)\b.*\b_${name}\b`, "m").test(code);
}

/** A function's sources by their path in the package, less ".py". */
export function modulesOf(library: string, name: string): [path: string, code: string][] {
  const helpers = Object.entries(readHelpers(library, name) ?? {});
  return [
    [name, readTextFile(join(library, `${name}.py`)) ?? ""],
    ...helpers.map(([file, code]): [string, string] => [`_${name}/${file.slice(0, -3)}`, code]),
  ];
}
