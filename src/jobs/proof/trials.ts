import { lstatSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { Readable } from "node:stream";
import { isDeepStrictEqual } from "node:util";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import { installForCode } from "../../library/dependencies.ts";
import { Library } from "../../library/library.ts";
import { TABLE_FILE, tableChanges } from "../../run/table-changes.ts";
import type { Report } from "../call/call.ts";
import type { Stage } from "../call/stage.ts";
import type { Workplace } from "../call/workplace.ts";
import { isSameCode, type JobCode, trustedCode, versionsOf } from "../definition/job-code.ts";
import type { Entry } from "../store/entry.ts";
import type { Example, KeptExample } from "../store/examples.ts";
import { type Difference, differencesOf, isAlike } from "./differences.ts";
import { rehearse, withKept } from "./rehearse.ts";

const MOST_TABLES = 5;

/** How code fared on one kept example. */
export interface Trial {
  run: Entry;
  number: number;
  /** Empty if it gives what the example's own code gave. Undefined if the example can prove nothing. */
  differences?: Difference[];
  /** The example as this code would have left it. */
  adopted?: Example;
  /** What it gave before. */
  old?: Example;
  changedSources?: string[];
  packages?: Report["packages"];
}

interface Subject {
  run: Entry;
  kept: KeptExample;
}

/** Tries code on the kept examples, offline. */
export async function tryOnExamples(place: Workplace, code: JobCode, examples: Subject[]): Promise<Trial[]> {
  const scratch = makeScratch();
  const trusted = trustedCode(place.folder) ?? code;
  let oldLibrary: Promise<string> | undefined;
  const old = async () => {
    oldLibrary ??= libraryOf(place, trusted, scratch);
    return { code: trusted, path: await oldLibrary };
  };
  const queue = [...examples.entries()];
  const trials: Trial[] = [];
  const work = async () => {
    for (let next = queue.shift(); next; next = queue.shift())
      trials[next[0]] = await tryOne(place, next[1], { code }, isSameCode(trusted, code) ? undefined : old);
  };
  try {
    await Promise.all(Array.from({ length: Math.min(4, availableParallelism()) }, work));
    place.watching.signal?.throwIfAborted();
    return trials;
  } finally {
    await removeScratch(scratch);
  }
}

type Version = { code: JobCode; path?: string };

/** Where the result differs, the old code is tried too. If even that no longer gives it, the example proves nothing. */
async function tryOne(
  place: Workplace,
  { run, kept }: Subject,
  version: Version,
  old?: () => Promise<Version>,
): Promise<Trial> {
  const example = kept.read();
  const trial = { run, number: kept.number };
  if (!example?.observed.is_complete || !kept.isWhole || place.watching.signal?.aborted) return trial;
  const call = {
    args: example.arguments,
    period: run.period,
    answers: kept.answers(),
    replay: { records: kept.records, at: example.at },
  };
  const stages: Stage[] = [];
  const attempt = async (each: Version) => {
    const tried = await rehearse(place, withKept(place, kept.files), { ...call, ...each, like: example.observed });
    stages.push(tried.stage);
    return tried;
  };
  try {
    const now = await attempt(version);
    const { changedSources, packages, failures } = now.report;
    const told = { ...trial, old: example, adopted: adopt(example, now.report), changedSources, packages };
    const givesOld = ({ failures, substance }: Report) => !failures && isAlike(substance, example.substance);
    // The old packages are gone, so only the example can tell what they gave.
    const isUpgraded = example.versions && !isDeepStrictEqual(example.versions, versionsOf(packages));
    if (!old && isUpgraded && (!failures || place.job.network !== true))
      return { ...told, differences: differencesOf(example, now.report) };
    if (!old) return givesOld(now.report) ? { ...told, differences: [] } : trial;
    if (example.contents && differencesOf(example, now.report).length === 0) return { ...told, differences: [] };
    const before = await attempt(await old());
    if (!givesOld(before.report)) return trial;
    const differences = differencesOf(before.report, now.report);
    return { ...told, differences: await withDetails(place, differences, [before.stage, now.stage]) };
  } finally {
    for (const stage of stages) stage.discard();
  }
}

/** A copy of an example holds only the files that were used, so it cannot tell how many a folder had. */
function adopt(
  example: Example,
  { failures, substance, observed, contents, effects, packages }: Report,
): Example | undefined {
  if (failures || !observed) return undefined;
  // The real files are still those that the run wrote.
  const { listed, outputs } = example.observed;
  return {
    ...example,
    substance,
    contents,
    effects,
    versions: versionsOf(packages),
    observed: { ...observed, listed, outputs },
  };
}

/** Says how each file differs, and leaves out those that differ only in how they were saved. */
async function withDetails(
  { interpreter, settings }: Workplace,
  differences: Difference[],
  stages: Stage[],
): Promise<Difference[]> {
  const files = differences.flatMap(({ file }) => file ?? []);
  if (files.length === 0) return differences;
  const copiesOf = (file: string) => stages.map((stage) => stage.at("mirror", resolve(settings.cwd, file)));
  const details = await interpreter.askScript<(string | null)[]>("library_tools/compare_files.py", files.map(copiesOf));
  const read = (path: string) =>
    lstatSync(path, { throwIfNoEntry: false })?.isFile() ? { bytes: readFileSync(path) } : undefined;
  const versions = files
    .filter((file) => TABLE_FILE.test(file))
    .slice(0, MOST_TABLES)
    .map((path) => {
      const [before, after] = copiesOf(path).map(read);
      return { path, before, after };
    });
  const tables = await tableChanges(Readable.from(versions), async () => settings.interpreter);
  const detailed = differences.flatMap((each) => {
    const detail = details[files.indexOf(each.file ?? "")];
    if (!each.file) return each;
    return detail ? { ...each, text: `${each.file} differs: ${detail}.`, sheets: tables[each.file] } : [];
  });
  return settings.secrets.maskDeep(detailed);
}

async function libraryOf(place: Workplace, code: JobCode, scratch: string): Promise<string> {
  const library = new Library(join(scratch, "library"));
  await library.writeAll(Object.entries(code.drafts));
  await installForCode(library, `library.${code.name}`, place.interpreter, place.watching);
  return scratch;
}
