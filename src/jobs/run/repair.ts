import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { createTwoFilesPatch } from "diff";
import { asData } from "../../common/as-data.ts";
import { clip } from "../../common/clip.ts";
import { render } from "../../common/templates.ts";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import { installForCode } from "../../library/dependencies.ts";
import { Library } from "../../library/library.ts";
import type { Draft } from "../../library/source.ts";
import type { RunOptions } from "../../run/options.ts";
import { resolveSettings } from "../../run/settings.ts";
import { optionsOf, Workplace } from "../call/workplace.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { resolvePeriod } from "../definition/period.ts";
import { describeFinding, type Finding, finding, type JobOutcome } from "../outcome.ts";
import { adoptCode, consequencesOf, describeTrials, unprovedIn } from "../proof/function-change.ts";
import { tryOnExamples } from "../proof/trials.ts";
import { readHistory } from "../store/history.ts";
import { recordsShown } from "../store/holds.ts";
import { examplesOf } from "../store/periods.ts";
import type { Occasion } from "./occasion.ts";
import { attempt, runLocked } from "./run-job.ts";

const FINDINGS_BYTES = 3000;
/** No change to the function answers these. */
const BEYOND_REPAIR = ["input", "same_input", "cut", "empty", "conflict", "disk", "limit", "no_examples"];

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
    const { saved, summary } = await mend(await goalFor(folder, job, trouble, occasion), {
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
    trial.adopt();
  } finally {
    await removeScratch(scratch);
  }
  return runLocked(folder, { ...occasion, repair: "after" });
}

async function goalFor(
  folder: JobFolder,
  job: Job,
  { findings, period }: JobOutcome,
  occasion: Occasion,
): Promise<string> {
  const { filled, key } = await resolvePeriod(job, { ...occasion, time: period.time }, new Date());
  const found = asData(clip(findings.map(describeFinding).join("\n"), FINDINGS_BYTES));
  const records = recordsShown(folder, key);
  const facts = {
    name: job.function,
    arguments: JSON.stringify(filled),
    findings: found,
    records: records && asData(records),
  };
  return render("prompts/repair.hbs", facts);
}

function changesIn(library: Library, mended: Library, names: string[]): Map<string, Draft | undefined> {
  const changed = names.filter((name) => library.read(name)?.code !== mended.read(name)?.code);
  return new Map(changed.map((name) => [name, mended.read(name)]));
}

/** Code that nobody has approved commits nothing, and reaches the network only in a source that has no record. */
async function tryRepair(
  folder: JobFolder,
  job: Job,
  occasion: Occasion,
): Promise<{ objections: Finding[]; outcome?: undefined } | { outcome: JobOutcome; adopt(): void }> {
  const place = await Workplace.open(folder, job, occasion.env ?? process.env, occasion);
  const history = readHistory(folder);
  const tried = async () => {
    const { code } = await place.find(job.function);
    await installForCode(place.library, `library.${code.name}`, place.interpreter, place.watching);
    return { code, trials: await tryOnExamples(place, code, examplesOf(folder, history)) };
  };
  const { code, trials } = await tried().finally(() => place.close());
  const objections = describeTrials("repair", "The repair was refused, as it must give the old results.", trials);
  if (objections.length > 0) return { objections };
  for (const warning of unprovedIn(trials)) occasion.onWarning?.(warning);

  const dry = { ...occasion, accept: false, dryRun: true, repair: "after", onDiff: undefined } as const;
  const outcome = await attempt(folder, { ...job, network: job.network && "marked" }, dry, { isProposal: true });
  if (outcome.status === "done")
    return { outcome, adopt: () => adoptCode(place, code, consequencesOf(trials, history, [])) };
  const doubts = outcome.findings.map(describeFinding).join(" ");
  return { objections: [finding("repair", `The repair was refused, as today's run is still in doubt. ${doubts}`)] };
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
