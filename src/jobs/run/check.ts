import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Report } from "../call/call.ts";
import type { Stage } from "../call/stage.ts";
import { isDiskFull } from "../commit/discard.ts";
import { MissingPart, templateFor, writeAnswer } from "../definition/answer.ts";
import { ownSources } from "../definition/job-code.ts";
import { weighEffects } from "../delivery/effects.ts";
import { type Planned, planDeliveries } from "../delivery/packing.ts";
import { describePeriod, type Finding, finding, type JobOutcome, outcomeOf } from "../outcome.ts";
import { type Repeat, tryRepeat } from "../proof/again.ts";
import { isAlike } from "../proof/differences.ts";
import { hasOtherAnswers } from "../store/corrections.ts";
import { amended } from "../store/entry.ts";
import { byPeriod } from "../store/periods.ts";
import { againFinding, type Run } from "./prepare.ts";
import { sameInput } from "./same-input.ts";

/** What a scheduled run waits for. */
const LATE = ["input", "source", "same_input"];
/** Only a person can settle these, and not with --accept. */
const NEVER_ACCEPTED = ["conflict", "unsure", "max_cost", "answer", "attachment", "input"];

export interface Verdict {
  outcome: JobOutcome;
  /** All findings, with those that were accepted. */
  found: Finding[];
  subject?: string;
  repeat?: Repeat;
  /** The wording that a new job's answer was given. */
  template?: string;
  planned?: Planned[];
}

/** Decides how a run ends, short of its commit. */
export async function check(run: Run, stage: Stage, report: Report): Promise<Verdict> {
  const { place, period, earlier, first, call } = run;
  const onInputs = [...(report.onInputs ?? []), ...sameInput(run, report)];
  if (isDiskFull(stage)) return stopped(run, [finding("disk", `The disk of ${place.folder.home} is full.`)], []);
  if (report.failures?.every(({ kind }) => kind === "unsure" || kind === "max_cost"))
    return ruling(run, onInputs, report.failures, report);
  if (report.failures) {
    const failures = [...report.failures, ...run.unmet.map((message) => finding("error", message))];
    // A function that trips over a changed input has failed for the input's sake.
    const verdict = report.failures[0]?.kind === "error" ? ruling(run, onInputs, [], report) : undefined;
    return verdict && verdict.outcome.status !== "done" ? verdict : stopped(run, failures, onInputs, report);
  }

  const { effects, findings: resent } = weighEffects(report.effects ?? [], earlier);
  const isRepeated = earlier?.booked && !run.doubts.some(({ kind }) => kind === "again");
  const at = call.replay?.at ?? run.at;
  const repeat = first || isRepeated ? await tryRepeat(place, stage, call, report, at) : undefined;
  const again = isRepeated && repeat?.risk ? [againFinding(period, repeat.risk)] : [];
  const leaps = run.occasion.repair === "after" && onInputs.length > 0 ? (report.leaps ?? []) : [];
  const template = first && !place.job.answer ? wordingFor(run, report) : undefined;
  const { answer, slips } = answerOf(place.job.answer ?? template, report.substance ?? null, run.words);
  // The figures that it is compared with came from answers that the user has since corrected.
  const isCorrected = hasOtherAnswers(run.examples[0]?.kept.answers(), report.judged?.answers);
  const onResult = (report.onResult ?? []).filter(({ kind }) => !isCorrected || kind === "warning");
  const others = [...onResult, ...leaps, ...again, ...resent, ...mixing(run, report), ...slips];
  const { planned, findings: unfit } = planDeliveries(run, report, {
    answer,
    words: run.words,
    input: subjectOf(report),
  });

  const verdict = ruling(run, onInputs, [...others, ...unfit], report);
  const { result = null, unchecked = [] } = report;
  const old = earlier?.current;
  const outgoing = [...effects, ...planned.map(({ delivery }) => delivery)];
  Object.assign(verdict.outcome, {
    result,
    answer: verdict.outcome.status === "done" ? answer : null,
    effects: effects.length > 0 ? effects : undefined,
    deliveries:
      planned.length > 0 && verdict.outcome.status === "done" ? planned.map(({ delivery }) => delivery) : undefined,
    wasSent: (outgoing.length > 0 && outgoing.every(({ state }) => state === "sent")) || undefined,
    unchecked: unchecked.length > 0 ? unchecked : undefined,
    replaces:
      old &&
      (old.answer !== answer?.slice(0, old.answer?.length) || (old.result !== null && !isAlike(old.result, result)))
        ? { result: old.result, answer: old.answer }
        : undefined,
  });
  return { ...verdict, repeat, template, planned };
}

/** Held if any finding is not accepted. */
export function ruling(run: Run, onInputs: Finding[], others: Finding[], report?: Report): Verdict {
  const { occasion, hold, doubts, place, period } = run;
  const isOn = ({ kind }: Finding) => place.job.checks[kind] !== false;
  const found = [...doubts, ...onInputs, ...others].filter(isOn);
  const subject = subjectOf(report);
  // The words of a finding also depend on the example that is nearest now.
  const gist = (each: Finding) => (subject && subject === hold?.subject ? [each.kind, each.file] : each);
  const wasShown = (each: Finding) => hold?.shown?.some((shown) => isDeepStrictEqual(gist(shown), gist(each))) ?? true;
  const isAccepted = (each: Finding) =>
    !NEVER_ACCEPTED.includes(each.kind) &&
    ((occasion.accept && wasShown(each)) || (occasion.repair === "after" && onInputs.includes(each)));
  const open = found.filter((each) => !isAccepted(each));
  const late = open.filter(({ kind }) => LATE.includes(kind));
  if (late.length > 0 && mayRunAgain(run, report)) return stopped(run, late, [], report);
  return {
    found,
    subject,
    outcome: outcomeOf(place.folder.name, open.length > 0 ? "held" : "done", open.length > 0 ? open : found, period),
  };
}

function subjectOf({ observed, substance }: Partial<Report> = {}): string | undefined {
  const inputs = observed?.inputs.filter(({ path }) => !(path in observed.outputs));
  return inputs && hash("sha256", JSON.stringify([inputs.map(({ digest }) => digest), substance]));
}

export function stopped(
  run: Pick<Run, "occasion" | "place" | "period">,
  failures: Finding[],
  others: Finding[],
  report?: Report,
): Verdict {
  const { occasion, place, period } = run;
  const isLate = occasion.schedule?.mayWait && LATE.includes(failures[0]?.kind ?? "") && mayRunAgain(run, report);
  const found = isLate ? failures : [...failures, ...others];
  return { found, outcome: outcomeOf(place.folder.name, isLate ? "waiting" : "failed", found, period) };
}

/** A function with `network: true` may have sent something by now. */
export function mayRunAgain({ place }: Pick<Run, "place">, report?: Report): boolean {
  return place.job.network !== true || !report?.observed || report.hasConnected === false;
}

/** A year-to-date figure must not be made of months under two rules. */
function mixing({ history, key, change, period }: Run, { needs = [], contents = {} }: Report): Finding[] {
  if (!needs.some((path) => contents[path])) return [];
  const periods = byPeriod(amended(history, change.amendments));
  const old = periods.filter((each) => each.key !== key && each.current?.isOutdated);
  if (old.length === 0 && change.findings.length > 0 && period.time)
    return [
      finding("stale", "It builds on what the old function wrote in earlier runs, and those cannot be made again."),
    ];
  // Running one of them again is how the mixing ends.
  if (old.length === 0 || periods.some((each) => each.key === key && each.current?.isOutdated)) return [];
  const names =
    old
      .slice(0, 6)
      .map(({ period }) => describePeriod(period))
      .join(", ") + (old.length > 6 ? " and more" : "");
  return [
    finding("stale", `It builds on what the old function wrote for ${names}. Run those again first, with --owed.`),
  ];
}

function answerOf(template: string | undefined, substance: unknown, values: Run["values"]) {
  try {
    return { answer: writeAnswer(template, substance, values), slips: [] };
  } catch (error) {
    if (!(error instanceof MissingPart)) throw error;
    return { answer: null, slips: [finding("answer", error.message)] };
  }
}

/** The function's own wording, if that fits its result. A job from a run has one in any case. */
function wordingFor(run: Run, { substance = null, result = null }: Report): string | undefined {
  const { wording, first, call } = run;
  if (wording && answerOf(wording, substance, run.words).slips.length === 0) return wording;
  return first?.inputs ? templateFor(call.code.name, result, ownSources(call.code)) : undefined;
}
