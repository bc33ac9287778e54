import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import { installForCode } from "../../library/dependencies.ts";
import { Library } from "../../library/library.ts";
import type { LibraryFunction } from "../../library/library-function.ts";
import type { Draft } from "../../library/source.ts";
import { jobsUsing } from "../../run/known-jobs.ts";
import type { RunOptions } from "../../run/options.ts";
import { resolveSettings } from "../../run/settings.ts";
import { optionsOf, Workplace } from "../call/workplace.ts";
import { diffOfCode } from "../definition/code-diff.ts";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { type Consequences, consequencesOf, takeCode } from "../proof/function-change.ts";
import { type Trial, tryOnExamples } from "../proof/trials.ts";
import type { Occasion } from "../run/occasion.ts";
import { readHistory } from "../store/history.ts";
import { examplesOf } from "../store/periods.ts";
import { updateSummary } from "../store/standing.ts";

/** Has ExtendLibrary work on the goal. Gives the names of the functions that it saved, and its last words. */
export type Revise = (goal: string, options: RunOptions) => Promise<{ saved: string[]; summary: string }>;

/** A model's version of a job's function, in a copy of the library. */
export interface Proposal {
  /** The job as it would run on that copy. */
  job: Job;
  functions: string[];
  diff: string;
  /** The job's function as it would be. */
  found: LibraryFunction;
  trials: Trial[];
  consequences: Consequences;
  otherJobs: string[];
  /** Puts it into the user's library, and has the job go by it. */
  take(): Promise<void>;
}

/**
 * What a repair and a change have in common. `decide` gets the proposal, or else the model's reason for making none.
 * The caller holds the job's lock.
 */
export async function withProposal<T>(
  folder: JobFolder,
  job: Job,
  asking: { goal: string; revise: Revise; occasion: Occasion },
  decide: (proposal: Proposal | string) => Promise<T>,
): Promise<T> {
  const { goal, revise, occasion } = asking;
  const env = occasion.env ?? process.env;
  const options = optionsOf(folder, job, env);
  const settings = await resolveSettings(options);
  const library = new Library(settings.library);
  const scratch = makeScratch();
  let place: Workplace | undefined;
  try {
    const copy = join(scratch, "library");
    const isCode = (path: string) => ![".git", ".jarvis"].includes(basename(path));
    cpSync(library.folder, copy, { recursive: true, dereference: true, filter: isCode });
    const { cwd, home, config, sandbox } = options;
    const { saved, summary } = await revise(goal, { cwd, home, config, sandbox, library: copy });
    const changes = changesIn(library, new Library(copy), saved);
    if (changes.length === 0) return await decide(`The model left ${job.function} as it was. ${summary}`);

    const opened = await Workplace.open(folder, { ...job, library: copy }, env, occasion);
    place = opened;
    const { code, found } = await opened.find(job.function);
    await installForCode(opened.library, `library.${code.name}`, opened.interpreter, opened.watching);
    const history = readHistory(folder);
    const trials = await tryOnExamples(opened, code, examplesOf(folder, history));
    const consequences = consequencesOf(opened, code, trials, history);
    const users = await Promise.all(changes.map(([name]) => jobsUsing(name, settings, library, opened.interpreter)));
    return await decide({
      ...{ job: opened.job, found, trials, consequences },
      functions: changes.flatMap(([name]) => (library.has(name) ? name : [])),
      diff: diffOfCode(changes.map(([name, draft]) => [name, library.read(name), draft])),
      otherJobs: [...new Set(users.flat())].filter((name) => name !== folder.name),
      async take() {
        await library.writeAll(changes);
        takeCode(opened, code, consequences);
        updateSummary(folder, job);
      },
    });
  } finally {
    await place?.close();
    await removeScratch(scratch);
  }
}

function changesIn(library: Library, revised: Library, names: string[]): [string, Draft | undefined][] {
  return names
    .filter((name) => library.read(name)?.code !== revised.read(name)?.code)
    .map((name) => [name, revised.read(name)]);
}
