import { isatty } from "node:tty";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { type Job, readJob } from "../../jobs/definition/job-file.ts";
import { findJob, type JobFolder } from "../../jobs/definition/job-folder.ts";
import type { Trigger } from "../../jobs/definition/period.ts";
import { describePeriod, isCommitted, type JobOutcome, worstOf } from "../../jobs/outcome.ts";
import type { Occasion } from "../../jobs/run/occasion.ts";
import { inTurn, runLocked } from "../../jobs/run/run-job.ts";
import { triggersFor } from "../../jobs/triggers/by-hand.ts";
import { owedTriggers, runSeries } from "../../jobs/triggers/series.ts";
import { tellOwed, tellSummary, tellWhatNext } from "./next-steps.ts";
import { exitCodeOf, interruptibly, type JobFlags, occasionOf, tell, tellOutcome } from "./telling.ts";

interface RunJobFlags extends JobFlags {
  accept?: boolean;
  repair?: boolean;
  dryRun?: boolean;
  owed?: boolean;
  redis?: string;
}

export async function runNamed(name: string, flags: RunJobFlags): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  const { accept, repair, dryRun, owed, json, yes } = flags;
  const canAsk = isatty(0) && isatty(2) && !yes;
  if (repair && (accept || dryRun))
    throw new UsageError(`Give --${accept ? "accept" : "dry-run"} or --repair, and not both.`);
  if (owed && (flags.set || flags.at)) throw new UsageError("--owed knows its periods. Drop --set and --at.");
  if (repair && !canAsk && !yes)
    throw new UsageError("A repair needs your approval, and there is no terminal to ask in. Add --yes.");

  await interruptibly(async (signal) => {
    const job = readJob(folder);
    const common = {
      ...(await occasionOf(flags, signal, job.schedule?.tz)),
      dryRun,
      onDiff: json ? undefined : showDiff,
    };
    const triggers = await inTurn(folder, common, () =>
      owed ? owedTriggers(folder, common) : triggersFor(folder, job, common, accept || repair),
    );
    const isAlone = triggers.length === 1 && !owed;
    const spread = flags.redis ? await spreading(flags.redis, folder, job, triggers, common) : undefined;
    const runOne = async (trigger: Trigger, index: number) => {
      const occasion = { ...common, ...trigger };
      const parcel = await spread?.parcelFor(index);
      let outcome = await runOnce(folder, { ...occasion, parcel, accept, repair: repair ? "before" : undefined });
      if (repair && !isCommitted(outcome) && !signal.aborted) outcome = await mend(folder, outcome, occasion, flags);
      if (!isAlone) tell(`[${index + 1}/${triggers.length}] ${describePeriod(outcome.period)}: ${outcome.status}`);
      tellOutcome(outcome, flags);
      if (!isAlone || isCommitted(outcome) || json || repair || dryRun || signal.aborted) return outcome;
      const isOpen = outcome.status === "held" && canAsk && !outcome.findings.some(({ kind }) => kind === "conflict");
      if (isOpen) return settle(folder, outcome, occasion, flags);
      tellWhatNext(outcome, flags);
      return outcome;
    };

    const { outcomes, left } = await runSeries(folder, triggers, runOne, signal).finally(() => spread?.close());
    const worst = worstOf(outcomes);
    process.exitCode = worst ? exitCodeOf(worst) : 0;
    if (triggers.length === 0)
      tell(owed ? "Nothing is owed." : accept || repair ? "No file is held." : "No new file has come.");
    else if (!isAlone) tellSummary(name, outcomes, left, flags.set);
    if (!json && !dryRun && left.length === 0 && worst?.status !== "held" && worst?.status !== "failed")
      tellOwed(folder, job);
  });
}

async function spreading(url: string, folder: JobFolder, job: Job, triggers: Trigger[], occasion: Occasion) {
  const [{ connect }, { Spreader }] = await Promise.all([
    import("../../batch/redis/protocol.ts"),
    import("../../jobs/spread/spreader.ts"),
  ]);
  const redis = await connect(url, (warning) => occasion.onWarning?.(warning));
  try {
    const spreader = await Spreader.open(redis, folder, job, triggers, occasion);
    return {
      parcelFor: spreader.parcelFor.bind(spreader),
      close: () => spreader.close().finally(() => redis.disconnect()),
    };
  } catch (error) {
    redis.disconnect();
    throw error;
  }
}

function runOnce(folder: JobFolder, occasion: Occasion): Promise<JobOutcome> {
  return inTurn(folder, occasion, () => runLocked(folder, occasion));
}

async function mend(folder: JobFolder, trouble: JobOutcome, occasion: Occasion, flags: JobFlags): Promise<JobOutcome> {
  const [{ repairJob }, { repairing }] = await Promise.all([
    import("../../jobs/revise/repair.ts"),
    import("./revising.ts"),
  ]);
  return inTurn(folder, occasion, () => repairJob(folder, trouble, occasion, repairing(flags, occasion.signal)));
}

/** Offers the two ways on from a hold. */
async function settle(folder: JobFolder, held: JobOutcome, occasion: Occasion, flags: JobFlags): Promise<JobOutcome> {
  const { lineUser } = await import("../../ui/line-user.ts");
  const text = "Type a to accept this input as right, or r to have a model repair the function. Enter leaves it held.";
  const answer = await lineUser().ask(
    { kind: "question", text, path: "" },
    occasion.signal ?? new AbortController().signal,
  );
  const choice = answer.action === "reply" && /^(a(?=(ccept)?$)|r(?=(epair)?$))/.exec(answer.text.toLowerCase())?.[0];
  if (!choice) return held;
  const outcome = await (choice === "a"
    ? runOnce(folder, { ...occasion, accept: true })
    : mend(folder, held, occasion, flags));
  tellOutcome(outcome);
  return outcome;
}

const showDiff: Occasion["onDiff"] = async (files, tables, mask) => {
  const [{ tableLines }, { unifiedDiff }] = await Promise.all([
    import("../../ui/changes/table-lines.ts"),
    import("../../ui/changes/unified.ts"),
  ]);
  for (const file of files)
    tell(
      mask([...tableLines(tables[file.path]).map((line) => `${file.path}: ${line}`), ...unifiedDiff(file)].join("\n")),
    );
};
