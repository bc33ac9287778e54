import { parse } from "smol-toml";
import { messageOf } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import type { SourceReader } from "../interpreter/python-tools.ts";

/** A function's module and its tests, as plain text. */
export interface Draft {
  code: string;
  tests: string;
  /** Its helper modules, by file name. If left out, those that are saved stay for as long as the code imports them. */
  helpers?: Record<string, string>;
}

export interface Parameter {
  name: string;
  /** Python source, as is the default. A parameter with no default is required. */
  annotation?: string;
  default?: string;
}

export interface Signature {
  name: string;
  signature: string;
  doc: string;
  parameters: Parameter[];
  hasReturnType: boolean;
}

export interface Reading {
  functions: Signature[];
  /** The names that it takes from the library. */
  uses: string[];
  dependencies: string[];
  error?: string;
}

const SAFE_NAME = /^(?!test_|conftest$)[A-Za-z]\w{0,79}$/;
const KEYWORDS = new Set(
  `False None True and as assert async await break class continue def del elif else except finally for from global if
  import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);
const SCRIPT_BLOCK = /^# \/\/\/ script\n((?:#(?: .*)?\n)*?)# \/\/\/$/m;
const UNTESTED = /^# jarvis: untested\n/m;

export async function readSources(sources: string[], reader: SourceReader): Promise<Reading[]> {
  const readings = await reader.askScript<Reading[]>("library_tools/read_signatures.py", sources);
  return readings.map((reading, index) => {
    try {
      return { ...reading, dependencies: dependenciesOf(sources[index] ?? "") };
    } catch (error) {
      return {
        ...reading,
        dependencies: [],
        error: say("memory.bad_script_block", { cause: messageOf(error).split("\n")[0] }),
      };
    }
  });
}

export function isSafeName(name: string): boolean {
  return SAFE_NAME.test(name) && !KEYWORDS.has(name);
}

export function unsafeName(name: string): string {
  return say("memory.unsafe_name", { name });
}

/** What the PEP 723 block declares. Throws if the block is malformed. */
export function dependenciesOf(code: string): string[] {
  const { dependencies = [] } = parse(SCRIPT_BLOCK.exec(code)?.[1]?.replace(/^# ?/gm, "") ?? "");
  if (Array.isArray(dependencies) && dependencies.every((each) => typeof each === "string")) return dependencies;
  throw new Error(say("memory.bad_dependencies"));
}

/** Gives code a PEP 723 block, unless it has one or needs none. */
export function withDependencies(code: string, dependencies: string[]): string {
  return dependencies.length === 0 || SCRIPT_BLOCK.test(code) ? code : `${scriptBlock(dependencies)}\n${code}`;
}

export function scriptBlock(dependencies: string[]): string {
  return `# /// script\n# dependencies = [${dependencies.map((each) => JSON.stringify(each)).join(", ")}]\n# ///\n`;
}

/** Which edition of a starter the code came from. The mark outlasts edits, and the first edition had none. */
export function editionOf(code: string): number {
  return Number(/^# jarvis: starter (\d+)$/m.exec(code)?.[1] ?? 1);
}

export function isMarkedUntested(code: string): boolean {
  return UNTESTED.test(code);
}

/** The mark is in the file, so that it travels with the function. */
export function withUntestedMark(code: string, isUntested: boolean): string {
  const unmarked = code.replace(UNTESTED, "");
  return isUntested ? `# jarvis: untested\n${unmarked}` : unmarked;
}

/** Whether any of the code has a function marked as a source or an effect. */
export function hasMarks(sources: string[], mark = "(source|effect)"): boolean {
  const marking = new RegExp(String.raw`^\s*@(\w+\.)?${mark}\b|= *(\w+\.)?${mark}\(`, "m");
  return sources.some((source) => marking.test(source));
}
