import { oneLine } from "../../common/clip.ts";
import type { Workplace } from "../call/workplace.ts";
import {
  digestOfCode,
  hasOtherPackages,
  isSameCode,
  type JobCode,
  type Trusted,
  trustedCode,
  versionsOf,
} from "../definition/job-code.ts";
import { writeState } from "../definition/job-folder.ts";
import { describePeriod, type Finding, finding } from "../outcome.ts";
import type { Amendment, Entry } from "../store/entry.ts";
import { type Example, FACTS_EDITION, KeptExample } from "../store/examples.ts";
import { addToHistory } from "../store/history.ts";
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
  packages?: Record<string, string>;
  /** It changes nothing that the user must agree to, and the job already goes by it. */
  isTaken?: boolean;
}

export const NO_CONSEQUENCES: Consequences = { findings: [], adopted: new Map(), dropped: [], amendments: [] };

/** A function or a package that has changed is first tried on the examples. What gives their results is trusted from then on. */
export async function weighChange(place: Workplace, code: JobCode, history: Entry[]): Promise<Consequences> {
  const { folder, watching, interpreter } = place;
  const trusted = trustedCode(folder);
  const isSame = isSameCode(trusted, code);
  const examples = examplesOf(folder, history);
  const isAsItWas =
    isSame && trusted?.edition === FACTS_EDITION && !hasOtherPackages(trusted, interpreter.environment.python);
  if (examples.length === 0 || isAsItWas) return NO_CONSEQUENCES;

  watching.onWait?.(`trying ${isSame ? "" : "the changed "}${code.name} on the kept examples`);
  const trials = await tryOnExamples(place, code, examples);
  const consequences = consequencesOf(place, code, trials, history);
  // A function that is put back gives again what those periods still have.
  const news = trials.map((trial) =>
    trial.run.rightFor === digestOfCode(code) ? { ...trial, differences: [] } : trial,
  );
  const lead = isSame ? upgradesIn(trusted, consequences) : `${code.name} has changed, or a function that it calls.`;
  const findings =
    isSame && !news.some(({ differences }) => differences?.length) ? [] : describeTrials("function", lead, news);
  if (findings.length > 0) return { ...consequences, findings };
  for (const warning of unprovedIn(trials)) watching.onWarning?.(warning);
  takeCode(place, code, consequences);
  return { ...NO_CONSEQUENCES, isTaken: true };
}

/** Has the job go by this code from now on. The history comes first, so that a kill cannot leave a period looking current. */
export function takeCode({ folder, interpreter }: Workplace, code: JobCode, consequences: Consequences): void {
  const { adopted, dropped, amendments, packages } = consequences;
  if (amendments.length > 0) addToHistory(folder, ...amendments);
  for (const [number, example] of adopted) writeState(new KeptExample(folder, number).record, example);
  for (const number of dropped) new KeptExample(folder, number).remove();
  writeState(folder.in("function.json"), {
    ...code,
    packages,
    python: interpreter.environment.python,
    edition: FACTS_EDITION,
  });
}

export function consequencesOf({ folder }: Workplace, code: JobCode, trials: Trial[], history: Entry[]): Consequences {
  const unchanged = new Set(trials.flatMap(({ run, differences }) => (differences?.length === 0 ? run.id : [])));
  const trusted = trustedCode(folder) ?? code;
  const [was, is] = [digestOfCode(trusted), digestOfCode(code)];
  // Once one result differs, so may any that could not be tried.
  const isAnyChanged = trials.some(({ differences }) => differences?.length);
  const amendmentOf = ({ id, isOutdated, rightFor }: Entry): Amendment[] => {
    if (isOutdated) return rightFor === is ? [{ amends: id, isOutdated: false }] : [];
    return isAnyChanged && !unchanged.has(id)
      ? [{ amends: id, isOutdated: true, rightFor: was === is ? "" : was }]
      : [];
  };
  return {
    findings: [],
    adopted: new Map(trials.flatMap(({ number, adopted }) => (adopted ? [[number, adopted]] : []))),
    dropped: trials.flatMap(({ number, adopted, differences }) => (differences && !adopted ? number : [])),
    // A run that only its time names cannot be made again.
    amendments: byPeriod(history).flatMap(({ current, period }) =>
      current && !period.time ? amendmentOf(current) : [],
    ),
    packages: trials.find(({ packages }) => packages)?.packages,
  };
}

function upgradesIn(trusted: Trusted | undefined, { packages }: Consequences): string {
  const now = versionsOf(packages);
  const changed = Object.entries(versionsOf(trusted?.packages)).filter(([name, version]) => now[name] !== version);
  const words = changed.map(([name, version]) => `${name} was ${version}${now[name] ? `, and is ${now[name]}` : ""}`);
  return `The function's packages have changed${words.length > 0 ? `: ${words.join("; ")}` : ""}.`;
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
