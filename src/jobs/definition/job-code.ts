import { hash } from "node:crypto";
import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { type Library, readDraft, withAllUsed } from "../../library/library.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import { type Draft, isSafeName } from "../../library/source.ts";
import { type JobFolder, readState } from "./job-folder.ts";

/** Their strings are about files in general, and name none of a job's columns. */
export const STARTERS = ["read_table", "write_table", "judge", "read_document"];

/** A job's function with all that it calls, as they stood at one time. */
export interface JobCode {
  name: string;
  drafts: Record<string, Draft>;
}

export function codeOf(library: Library, functions: LibraryFunction[], name: string): JobCode {
  const drafts = withAllUsed(functions, [name]).flatMap((used) => {
    const draft = library.read(used.name);
    return draft ? [[used.name, { ...draft, tests: "" }]] : [];
  });
  return { name, drafts: Object.fromEntries(drafts) };
}

/** The code that gave the examples, with what it ran on and the edition of the facts that describe them. */
export interface Trusted extends JobCode {
  edition?: number;
  python?: string;
  /** The folder of each imported package's metadata. */
  packages?: Record<string, string>;
}

export function trustedCode(job: JobFolder): Trusted | undefined {
  return readState(job.in("function.json"));
}

/** Stands for the user's own part of the code. */
export function digestOfCode(code: JobCode): string {
  return hash("sha256", JSON.stringify(ownSources(code))).slice(0, 16);
}

/** The digest of the library's files, if they are no longer those that gave the examples. It starts no Python. */
export function editedCode(job: JobFolder, name: string, library: string): string | undefined {
  const trusted = trustedCode(job);
  const names = [name, ...Object.keys(trusted?.drafts ?? {})].filter(isSafeName);
  const drafts = names.map((each) => [each, readDraft(library, each) ?? { code: "", tests: "" }]);
  const now = digestOfCode({ name, drafts: Object.fromEntries(drafts) });
  return trusted && now !== digestOfCode(trusted) ? now : undefined;
}

/** Whether a package that the function imported is no longer installed as it was. */
export function hasOtherPackages({ python, packages = {} }: Trusted, now: string): boolean {
  return Object.values(packages).some((record) => python !== now || !existsSync(record));
}

export function versionsOf(packages: Record<string, string> = {}): Record<string, string> {
  const versions = Object.entries(packages).map(([name, path]) => [name, /-([^-/]+)\.dist-info$/.exec(path)?.[1]]);
  return Object.fromEntries(versions.sort());
}

export function importsIn({ drafts }: JobCode): string[] {
  const sources = Object.values(drafts).flatMap(({ code, helpers = {} }) => [code, ...Object.values(helpers)]);
  const lines = [...sources.join("\n").matchAll(/^\s*(?:from +(\w+)|import +(.+))/gm)];
  const names = lines.flatMap(
    ([, from, list = ""]) => from ?? list.split(",").map((each) => /\w*/.exec(each.trim())?.[0]),
  );
  return [...new Set(names)].flatMap((name) => (name && name !== "library" ? name : []));
}

export function isSameCode(one: JobCode | undefined, other: JobCode): boolean {
  return one?.name === other.name && isDeepStrictEqual(one.drafts, other.drafts);
}

/** The sources in which a column or a label counts as named. */
export function ownSources({ name, drafts }: JobCode): string[] {
  const own = Object.entries(drafts).filter(([each]) => each === name || !STARTERS.includes(each));
  return own
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([, { code, helpers = {} }]) => [code, ...Object.values(helpers)]);
}
