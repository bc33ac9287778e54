import { isDeepStrictEqual } from "node:util";
import { oneLine } from "../../../common/clip.ts";
import { fieldsOf, isRecord } from "../../../common/is-record.ts";
import type { Job } from "../../../jobs/definition/job-file.ts";
import { describeFinding, isCommitted } from "../../../jobs/outcome.ts";
import type { Correction } from "../../../jobs/store/corrections.ts";
import type { Entry } from "../../../jobs/store/entry.ts";
import { isOwed, type PeriodState } from "../../../jobs/store/periods.ts";
import type { Figure, PeriodStory } from "../../../ui/report/jobs/story.ts";
import { stepsFor } from "../next-steps.ts";
import { costOf } from "../telling.ts";
import { filesAside, filesOf, lastWriters } from "./files.ts";
import { labelOf, seriesOf } from "./labels.ts";

const SENDING = {
  sent: "sent",
  tried: "may have gone",
  queued: "not sent",
  refused: "refused",
  withdrawn: "withdrawn",
};

export function periodStories(job: Job, name: string, periods: PeriodState[], corrected: Correction[]): PeriodStory[] {
  const writers = lastWriters(periods);
  return periods.map((each) => {
    const { period, cause, current, runs } = each;
    const isUndelivered = runs.some(({ deliveries = [] }) =>
      deliveries.some(({ state }) => state !== "sent" && state !== "withdrawn"),
    );
    const state = each.state === "done" && isUndelivered ? "unsent" : each.state;
    const trouble = each.state === "done" ? undefined : each.trouble;
    const sent = sentIn(each);
    const unsent = sent.filter(({ state }) => state !== "sent" && state !== "withdrawn");
    const kept = runs.filter((run) => isCommitted(run) && !run.isUndone);
    const replaced = current && kept.findLast((run) => !givesTheSame(run, current));
    return {
      label: labelOf(period),
      series: seriesOf(period),
      state,
      isOpen: isOwed(each) || state === "unsent",
      reasons: [
        ...(trouble?.findings.map(describeFinding) ?? []),
        ...(cause ? [cause] : []),
        ...(current?.findings.filter(({ kind }) => kind === "effect" || kind === "commit").map(describeFinding) ?? []),
        ...(state === "unsent"
          ? unsent.map(({ what, state, cause }) => [state, what, cause].filter(Boolean).join(": "))
          : []),
      ],
      steps: stepsFor(name, job, each, isUndelivered),
      answer: current?.answer ?? undefined,
      figures: figuresIn(current?.result),
      files: current ? filesOf(job.folder, kept, writers) : [],
      how: current?.how,
      replaced: replaced && { answer: replaced.answer ?? "", figures: figuresIn(replaced.result) },
      doubted: trouble && {
        result: trouble.result === null ? undefined : oneLine(JSON.stringify(trouble.result), 400),
        files: filesAside(trouble.aside),
      },
      sent,
      judged: runs.flatMap(judgedIn),
      corrections: corrected.find((other) => isDeepStrictEqual(other.period, period))?.changes ?? [],
      runs: runs.map(runStory),
    };
  });
}

function givesTheSame(one: Entry, other: Entry): boolean {
  return one.answer === other.answer && isDeepStrictEqual(one.result, other.result);
}

/** Each thing once, as its last run left it. What went stays sent, also after undo. */
function sentIn({ runs, booked }: PeriodState): PeriodStory["sent"] {
  const items = runs.filter(isCommitted).flatMap((run) => [
    ...(run.effects ?? []).map(({ id, summary, state }) => ({
      id,
      what: summary,
      state: SENDING[state === "queued" && run.id !== booked?.id ? "withdrawn" : state],
    })),
    ...(run.deliveries ?? []).map(({ id, to, files, state, cause }) => ({
      id,
      what: `${["the answer", ...files].join(", ")} to ${to}`,
      state: SENDING[state],
      cause,
    })),
  ]);
  return [...new Map(items.map(({ id, ...item }) => [id, item])).values()];
}

function judgedIn({ judged = [], usage }: Entry): PeriodStory["judged"] {
  const commands = judged.map(({ name }) => `jarvis answers ${name}`);
  return usage ? [{ items: judged, cost: costOf(usage), commands: [...new Set(commands)] }] : [];
}

function runStory({ at, status, how, isUndone, answer, findings, missed, unchecked = [] }: Entry) {
  const notes = [
    ...(missed ? [`after ${missed} missed`] : []),
    ...findings.map(describeFinding),
    ...unchecked.map((what) => `Not checked: ${what}`),
  ];
  return { at, status: isUndone ? "undone" : (how ?? status), answer: answer ?? undefined, notes };
}

/** A row of a table is known by its text, so that it stays the same row when the order changes. */
function figuresIn(value: unknown, label = ""): Figure[] {
  const within = (name: string) => (label ? `${label} › ${name}` : name);
  if (typeof value === "number") return [[label || "result", value]];
  if (isRecord(value)) return Object.entries(value).flatMap(([key, item]) => figuresIn(item, within(key)));
  if (!Array.isArray(value)) return [];
  const seen = new Map<string, number>();
  return value.flatMap((item, index) => {
    const cells = Array.isArray(item) ? item : Object.values(fieldsOf(item));
    const words = cells.filter((cell) => typeof cell === "string");
    const name = words[0] ?? String(index + 1);
    const count = (seen.get(name) ?? 0) + 1;
    seen.set(name, count);
    return figuresIn(item, within(count > 1 ? `${name} (${count})` : name));
  });
}
