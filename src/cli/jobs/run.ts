import { isatty } from "node:tty";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import { readJob } from "../../jobs/job-file.ts";
import { findJob, type JobFolder } from "../../jobs/job-folder.ts";
import type { JobOutcome } from "../../jobs/outcome.ts";
import { inTurn, type Occasion, runLocked } from "../../jobs/run-job.ts";
import { interruptibly, type JobFlags, occasionOf, tell, tellOutcome } from "./telling.ts";

interface RunJobFlags extends JobFlags {
  accept?: boolean;
  repair?: boolean;
}

export async function runNamed(name: string, flags: RunJobFlags): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  const canAsk = isatty(0) && isatty(2) && !flags.yes;
  if (flags.accept && flags.repair) throw new UsageError("Give --accept or --repair, and not both.");
  if (flags.repair && !canAsk && !flags.yes)
    throw new UsageError("A repair needs your approval, and there is no terminal to ask in. Add --yes.");

  await interruptibly(async (signal) => {
    const occasion = await occasionOf(flags, signal, flags.at && readJob(folder).schedule?.tz);
    const runOnce = (accept?: boolean) => inTurn(folder, occasion, () => runLocked(folder, { ...occasion, accept }));
    let outcome = await runOnce(flags.accept);
    if (flags.repair && outcome.status !== "done" && !signal.aborted)
      outcome = await repair(folder, outcome, occasion, flags);
    tellOutcome(outcome, flags.json);
    if (outcome.status === "done" || flags.json || flags.repair || signal.aborted) return;
    if (outcome.status === "failed" || !canAsk) return tellWhatNext(outcome, flags);

    const choice = await offerChoice(signal);
    if (choice === "a") tellOutcome(await runOnce(true));
    if (choice === "r") tellOutcome(await repair(folder, outcome, occasion, flags));
  });
}

async function repair(
  folder: JobFolder,
  trouble: JobOutcome,
  occasion: Occasion,
  flags: JobFlags,
): Promise<JobOutcome> {
  const [{ repairJob }, { repairing }] = await Promise.all([import("../../jobs/repair.ts"), import("./repairing.ts")]);
  return inTurn(folder, occasion, () => repairJob(folder, trouble, occasion, repairing(flags, occasion.signal)));
}

async function offerChoice(signal: AbortSignal): Promise<string | undefined> {
  const { lineUser } = await import("../../ui/line-user.ts");
  const text = "Type a to accept this input as right, or r to have a model repair the function. Enter leaves it held.";
  const answer = await lineUser().ask({ kind: "question", text, path: "" }, signal);
  return answer.action === "reply"
    ? /^(a(?=(ccept)?$)|r(?=(epair)?$))/.exec(answer.text.toLowerCase())?.[0]
    : undefined;
}

function tellWhatNext({ job, status, findings }: JobOutcome, { set = {}, at }: JobFlags): void {
  const values = Object.entries(set).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  const command = ["jarvis", "jobs", "run", job, ...values, ...(at ? ["--at", at] : [])].map(shellQuote).join(" ");
  if (status === "held") tell(`If this is right: ${command} --accept`);
  if (status === "held" || findings.some(({ message }) => /^[\w.]+(Error|Exception)\b/.test(message)))
    tell(`To have a model mend the function: ${command} --repair`);
}
