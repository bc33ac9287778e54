import { isDeepStrictEqual } from "node:util";
import { type Library, readDraft, withAllUsed } from "../../library/library.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import type { Draft } from "../../library/source.ts";
import { type JobFolder, readState } from "./job-folder.ts";

/** Their strings are about files in general, and name none of a job's columns. */
const STARTERS = ["read_table", "write_table"];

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

/** The code that gave the examples, and the edition of the facts that describe them. */
export function trustedCode(job: JobFolder): (JobCode & { edition?: number }) | undefined {
  return readState(job.in("function.json"));
}

/** Whether the library's files are no longer those that gave the examples. It starts no Python. */
export function isEdited(job: JobFolder, name: string, library: string): boolean {
  const trusted = trustedCode(job);
  const own = Object.entries(trusted?.drafts ?? {}).filter(([each]) => !STARTERS.includes(each));
  return (
    !!trusted && (trusted.name !== name || own.some(([each, { code }]) => readDraft(library, each)?.code !== code))
  );
}

export function isSameCode(one: JobCode | undefined, other: JobCode): boolean {
  return one?.name === other.name && isDeepStrictEqual(one.drafts, other.drafts);
}

/** The sources in which a column or a label counts as named. */
export function ownSources({ name, drafts }: JobCode): string[] {
  const own = Object.entries(drafts).filter(([each]) => each === name || !STARTERS.includes(each));
  return own.flatMap(([, { code, helpers = {} }]) => [code, ...Object.values(helpers)]);
}
