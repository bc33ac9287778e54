import { asData } from "../../common/as-data.ts";
import { oneLine } from "../../common/clip.ts";
import { isRecord } from "../../common/is-record.ts";
import { render } from "../../common/templates.ts";
import { MissingPart, wordingIn, wordsIn, writeAnswer } from "../definition/answer.ts";
import { changeJob, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import type { JobOutcome } from "../outcome.ts";
import { type Difference, isAlike } from "../proof/differences.ts";
import type { Trial } from "../proof/trials.ts";
import type { Occasion } from "../run/occasion.ts";
import { recover } from "../run/run-job.ts";
import { readHistory } from "../store/history.ts";
import { excerptOfRecords } from "../store/holds.ts";
import { byPeriod, examplesOf } from "../store/periods.ts";
import { type Proposal, type Revise, withProposal } from "./proposal.ts";

/** What a change does to one past period. */
export interface Consequence {
  period: JobOutcome["period"];
  /** Undefined where it could not be tried. */
  differences?: Difference[];
  answers: [old: string, now: string];
  /** The parts of the result that differ, by name. */
  figures: [name: string, old: unknown, now: unknown][];
}

export interface Changing {
  revise: Revise;
  approve(proposal: Proposal, periods: Consequence[], buildsOnOwn: boolean): Promise<boolean>;
}

/** A revision that is meant to change results. Gives the proposal that was taken, or why none was. The caller holds the job's lock. */
export async function changeFunction(
  folder: JobFolder,
  words: string,
  occasion: Occasion,
  { revise, approve }: Changing,
): Promise<Proposal | string> {
  const job = readJob(folder);
  await recover(folder, job, occasion);
  const history = readHistory(folder);
  const [latest] = examplesOf(folder, history);
  const records = latest && excerptOfRecords(latest.kept.records);
  const given = JSON.stringify(latest?.kept.read()?.arguments ?? job.arguments);
  const goal = render("prompts/change.hbs", {
    name: job.function,
    words,
    arguments: given,
    records: records && asData(records),
  });

  return withProposal(folder, job, { goal, revise, occasion }, async (proposal) => {
    if (typeof proposal === "string") return proposal;
    const tried = proposal.trials.filter(({ differences }) => differences);
    if (tried.length > 0 && !tried.some(({ adopted }) => adopted))
      return `The change was refused, since on every kept period ${tried[0]?.differences?.[0]?.text}`;
    const fits = (template?: string) =>
      tried.every((trial) => !trial.adopted || answerOf(proposal, template, trial, trial.adopted));
    const wording = wordingIn(proposal.found.doc);
    const answer = fits(job.answer) ? job.answer : fits(wording) ? wording : undefined;

    const trials = new Map(proposal.trials.map((trial) => [trial.run.id, trial]));
    const periods = byPeriod(history).flatMap(({ period, current }): Consequence[] => {
      const trial = current && trials.get(current.id);
      if (!current || (!trial && period.time)) return [];
      const { old, adopted, differences } = trial ?? {};
      const before = (trial && old && answerOf(proposal, job.answer, trial, old)) ?? current.answer ?? "";
      const now = (trial && adopted && answerOf(proposal, answer, trial, adopted)) ?? "";
      return [
        {
          period,
          differences,
          answers: [before, now],
          figures: adopted ? figuresIn(old?.substance, adopted.substance, "") : [],
        },
      ];
    });
    if (
      !(await approve(
        proposal,
        periods,
        history.some(({ readsOwn }) => readsOwn),
      ))
    )
      return "Nothing was changed.";
    await proposal.take();
    if (answer !== job.answer) {
      changeJob(folder, { answer });
      occasion.onWarning?.(
        `The old answer, "${oneLine(job.answer ?? "", 200)}", no longer fits the result, and was replaced.`,
      );
    }
    return proposal;
  });
}

function answerOf(
  { found }: Proposal,
  template: string | undefined,
  { run }: Trial,
  { substance, arguments: args }: NonNullable<Trial["old"]>,
) {
  try {
    return writeAnswer(template, substance, { ...wordsIn(args, found.parameters), ...run.period, ...run.values });
  } catch (error) {
    if (error instanceof MissingPart) return undefined;
    throw error;
  }
}

function figuresIn(old: unknown, now: unknown, name: string): Consequence["figures"] {
  if (isAlike(old, now)) return [];
  const areLists = Array.isArray(old) && Array.isArray(now) && old.length === now.length;
  if (!areLists && !(isRecord(old) && isRecord(now))) return [[name || "result", old, now]];
  const [before, after] = [old, now] as Record<string, unknown>[];
  const keys = Object.keys({ ...before, ...after });
  return keys.flatMap((key) => figuresIn(before?.[key], after?.[key], name ? `${name}.${key}` : key));
}
