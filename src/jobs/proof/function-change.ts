import { oneLine } from "../../common/clip.ts";
import type { Workplace } from "../call/workplace.ts";
import { isSameCode, type JobCode, trustedCode } from "../definition/job-code.ts";
import { writeState } from "../definition/job-folder.ts";
import { describePeriod, type Finding, finding } from "../outcome.ts";
import type { Amendment, Entry } from "../store/entry.ts";
import { type Example, FACTS_EDITION, KeptExample } from "../store/examples.ts";
import { byPeriod, examplesOf } from "../store/periods.ts";
import { type Trial, tryOnExamples } from "./trials.ts";

const MOST_DIFFERENCES = 3;

/** What taking a changed function would do to the job's past. */
export interface Consequences {
  /** Empty if it gives the old results. */
  findings: Finding[];
  adopted: Map<number, Example>;
  dropped: number[];
  amendments: Amendment[];
}

export const NO_CONSEQUENCES: Consequences = { findings: [], adopted: new Map(), dropped: [], amendments: [] };

/** A function that has changed is first tried on the examples. One that gives their results is trusted from then on. */
export async function weighChange(place: Workplace, code: JobCode, history: Entry[]): Promise<Consequences> {
  const { folder, watching } = place;
  const trusted = trustedCode(folder);
  const isSame = isSameCode(trusted, code);
  const examples = examplesOf(folder, history);
  if (examples.length === 0 || (isSame && trusted?.edition === FACTS_EDITION)) return NO_CONSEQUENCES;

  watching.onWait?.(`trying ${isSame ? "" : "the changed "}${code.name} on the kept examples`);
  const trials = await tryOnExamples(place, code, examples);
  const lead = `${code.name} has changed, or a function that it calls.`;
  const consequences = consequencesOf(trials, history, isSame ? [] : describeTrials("function", lead, trials));
  if (consequences.findings.length > 0) return consequences;
  for (const warning of unprovedIn(trials)) watching.onWarning?.(warning);
  adoptCode(place, code, consequences);
  return NO_CONSEQUENCES;
}

/** For code that changes no result. */
export function adoptCode({ folder }: Pick<Workplace, "folder">, code: JobCode, { adopted }: Consequences): void {
  for (const [number, example] of adopted) writeState(new KeptExample(folder, number).record, example);
  writeState(folder.in("function.json"), { ...code, edition: FACTS_EDITION });
}

export function consequencesOf(trials: Trial[], history: Entry[], findings: Finding[]): Consequences {
  const unchanged = new Set(trials.flatMap(({ run, differences }) => (differences?.length === 0 ? run.id : [])));
  // Once one result differs, so may any that could not be tried. A run that only its time names cannot be made again.
  const current = byPeriod(history).flatMap(({ current, period }) => (period.time ? [] : (current ?? [])));
  const isAnyChanged = trials.some(({ differences }) => differences?.length);
  return {
    findings,
    adopted: new Map(trials.flatMap(({ number, adopted }) => (adopted ? [[number, adopted]] : []))),
    dropped: trials.flatMap(({ number, adopted, differences }) => (differences && !adopted ? number : [])),
    amendments: current.flatMap(({ id }) =>
      isAnyChanged && !unchanged.has(id) ? { amends: id, isOutdated: true } : [],
    ),
  };
}

export function describeTrials(kind: string, lead: string, trials: Trial[]): Finding[] {
  const texts = trials.flatMap(({ run, differences: [first] = [] }) =>
    first ? `For ${oneLine(describePeriod(run.period), 200)} ${first.text}` : [],
  );
  if (!trials.some(({ differences }) => differences))
    texts.push("None of the kept examples can be tried again, without the network or the files that they read.");
  const more =
    texts.length > MOST_DIFFERENCES ? [`It differs on ${texts.length - MOST_DIFFERENCES} more examples.`] : [];
  return [...texts.slice(0, MOST_DIFFERENCES), ...more].map((text, index) =>
    finding(kind, index ? text : `${lead} ${text}`),
  );
}

export function unprovedIn(trials: Trial[]): string[] {
  const names = new Set(trials.flatMap(({ changedSources = [] }) => changedSources));
  return [...names].map(
    (name) => `The source ${name} has changed. No example can prove that, as a source does not run in one.`,
  );
}
