import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { createTwoFilesPatch } from "diff";
import { asData } from "../common/as-data.ts";
import { clip } from "../common/clip.ts";
import { render } from "../common/templates.ts";
import { makeScratch, removeScratch } from "../interpreter/scratch.ts";
import { Library } from "../library/library.ts";
import type { Draft } from "../library/source.ts";
import type { RunOptions } from "../run/options.ts";
import { resolveSettings } from "../run/settings.ts";
import { fillArguments } from "./arguments.ts";
import { attempt } from "./attempt.ts";
import { type JobCode, trustCode } from "./job-code.ts";
import { type Job, readJob } from "./job-file.ts";
import type { JobFolder } from "./job-folder.ts";
import { describeFinding, type Finding, finding, type JobOutcome } from "./outcome.ts";
import { describeDifferences, type Occasion, runLocked, withAttempt } from "./run-job.ts";
import { compareOnExamples } from "./trials.ts";
import { optionsOf } from "./workplace.ts";

const FINDINGS_BYTES = 3000;
/** No change to the function answers these. */
const BEYOND_REPAIR = ["input", "same_input", "cut", "empty"];

export interface Repairing {
  /** Has ExtendLibrary work on the goal. Gives the names of the functions that it saved, and its last words. */
  mend(goal: string, options: RunOptions): Promise<{ saved: string[]; summary: string }>;
  approve(diff: string, trial: JobOutcome): Promise<boolean>;
}

/**
 * Has a model mend the function for the run that ended in `trouble`, in a copy of the library. The real one changes
 * only once the repair has passed and been approved. The caller holds the job's lock.
 */
export async function repairJob(
  folder: JobFolder,
  trouble: JobOutcome,
  occasion: Occasion,
  { mend, approve }: Repairing,
): Promise<JobOutcome> {
  const refused = (...findings: Finding[]) => ({ ...trouble, findings: [...trouble.findings, ...findings] });
  if (trouble.findings.some(({ kind }) => BEYOND_REPAIR.includes(kind)))
    return refused(finding("repair", "No repair was tried, as the input is at fault and not the function."));
  const job = readJob(folder);
  const options = optionsOf(folder, job, occasion.env ?? process.env);
  const library = new Library((await resolveSettings(options)).library);
  const scratch = makeScratch();
  try {
    const copy = join(scratch, "library");
    cpSync(library.folder, copy, {
      recursive: true,
      dereference: true,
      filter: (path) => ![".git", ".jarvis"].includes(basename(path)),
    });
    const { cwd, home, config, sandbox } = options;
    const { saved, summary } = await mend(await goalFor(job, trouble, occasion), {
      cwd,
      home,
      config,
      sandbox,
      library: copy,
    });
    const changes = changesIn(library, new Library(copy), saved);
    if (changes.size === 0) return refused(finding("repair", `The model left ${job.function} as it was. ${summary}`));

    const trial = await tryRepair(folder, { ...job, library: copy }, occasion);
    if (!trial.outcome) return refused(...trial.objections);
    if (!(await approve(diffOf(library, changes), trial.outcome)))
      return refused(finding("repair", "The repair was not approved."));
    await library.writeAll([...changes]);
    trustCode(folder, trial.code);
  } finally {
    await removeScratch(scratch);
  }
  return runLocked(folder, { ...occasion, isRepaired: true });
}

async function goalFor(job: Job, { findings }: JobOutcome, { set = {}, at = new Date() }: Occasion): Promise<string> {
  const { filled } = await fillArguments(job, set, at);
  const found = asData(clip(findings.map(describeFinding).join("\n"), FINDINGS_BYTES));
  return render("prompts/repair.hbs", { name: job.function, arguments: JSON.stringify(filled), findings: found });
}

function changesIn(library: Library, mended: Library, names: string[]): Map<string, Draft | undefined> {
  const changed = names.filter((name) => library.read(name)?.code !== mended.read(name)?.code);
  return new Map(changed.map((name) => [name, mended.read(name)]));
}

/** Code that nobody has approved gets no network, and its files are put back. */
function tryRepair(
  folder: JobFolder,
  job: Job,
  occasion: Occasion,
): Promise<{ code: JobCode; objections: Finding[]; outcome?: JobOutcome }> {
  const offline = job.sandbox === "on" ? { ...job, network: false } : job;
  return withAttempt(folder, offline, { ...occasion, accept: false, isRepaired: true }, async (place, what) => {
    const { code } = what;
    const { differences } = await compareOnExamples(place, folder, code);
    const lead = "The repair was refused, as it must give the old results.";
    if (differences.length > 0) return { code, objections: describeDifferences("repair", lead, differences) };
    const outcome = await attempt(place, { ...what, isTrial: true });
    if (outcome.status === "done") return { code, objections: [], outcome };
    const doubts = outcome.findings.map(describeFinding);
    return {
      code,
      objections: [finding("repair", `The repair was refused, as today's run is still in doubt. ${doubts.join(" ")}`)],
    };
  });
}

function diffOf(library: Library, changes: Map<string, Draft | undefined>): string {
  const patches = [...changes].map(([name, draft]) =>
    createTwoFilesPatch(`${name}.py`, `${name}.py`, library.read(name)?.code ?? "", draft?.code ?? ""),
  );
  return patches
    .join("")
    .replace(/^(Index: .*|=+)\n/gm, "")
    .trimEnd();
}
