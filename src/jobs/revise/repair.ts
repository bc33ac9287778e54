import { asData } from "../../common/as-data.ts";
import { clip } from "../../common/clip.ts";
import { render } from "../../common/templates.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { resolvePeriod } from "../definition/period.ts";
import { describeFinding, type Finding, finding, type JobOutcome } from "../outcome.ts";
import { describeTrials, unprovedIn } from "../proof/function-change.ts";
import type { Occasion } from "../run/occasion.ts";
import { attempt, runLocked } from "../run/run-job.ts";
import { recordsShown } from "../store/holds.ts";
import { type Proposal, type Revise, withProposal } from "./proposal.ts";

const FINDINGS_BYTES = 3000;
/** No change to the function answers these. */
const BEYOND_REPAIR = ["input", "same_input", "cut", "empty", "conflict", "disk", "limit", "no_examples", "unsure"];

export interface Repairing {
  revise: Revise;
  approve(proposal: Proposal, today: JobOutcome): Promise<boolean>;
}

/** A revision that changes no old result, and gets the run that ended in `trouble` through. The caller holds the job's lock. */
export async function repairJob(
  folder: JobFolder,
  trouble: JobOutcome,
  occasion: Occasion,
  { revise, approve }: Repairing,
): Promise<JobOutcome> {
  const refused = (findings: Finding[]) => ({ ...trouble, findings: [...trouble.findings, ...findings] });
  if (trouble.findings.some(({ kind }) => BEYOND_REPAIR.includes(kind)))
    return refused([finding("repair", "No repair was tried, as the input is at fault and not the function.")]);
  const job = readJob(folder);
  const after = { ...occasion, accept: false, repair: "after" } as const;
  const goal = await goalFor(folder, job, trouble, occasion);

  const objections = await withProposal(folder, job, { goal, revise, occasion }, async (proposal) => {
    if (typeof proposal === "string") return [finding("repair", proposal)];
    const differences = describeTrials(
      "repair",
      "The repair was refused, as it must give the old results.",
      proposal.trials,
    );
    if (differences.length > 0) return differences;
    for (const warning of unprovedIn(proposal.trials)) occasion.onWarning?.(warning);

    // Code that nobody has approved commits nothing, and reaches the network only in a source that has no record.
    const confined = { ...proposal.job, network: job.network && ("marked" as const) };
    const today = await attempt(folder, confined, { ...after, dryRun: true, onDiff: undefined }, { isProposal: true });
    const doubts = today.findings.map(describeFinding).join(" ");
    if (today.status !== "done")
      return [finding("repair", `The repair was refused, as today's run is still in doubt. ${doubts}`)];
    if (!(await approve(proposal, today))) return [finding("repair", "The repair was not approved.")];
    await proposal.take();
    return [];
  });
  return objections.length > 0 ? refused(objections) : runLocked(folder, after);
}

async function goalFor(
  folder: JobFolder,
  job: Job,
  { findings, period }: JobOutcome,
  occasion: Occasion,
): Promise<string> {
  const { filled, key } = await resolvePeriod(job, { ...occasion, time: period.time }, new Date());
  const records = recordsShown(folder, key);
  return render("prompts/repair.hbs", {
    name: job.function,
    arguments: JSON.stringify(filled),
    findings: asData(clip(findings.map(describeFinding).join("\n"), FINDINGS_BYTES)),
    records: records && asData(records),
  });
}
