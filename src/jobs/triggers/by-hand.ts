import { hash } from "node:crypto";
import { resolve } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { checkSettable, type Values } from "../definition/arguments.ts";
import { arrivedIn, matchesIn, stampOf } from "../definition/arrivals.ts";
import { Calendar } from "../definition/calendar.ts";
import { Span } from "../definition/dates.ts";
import type { Job } from "../definition/job-file.ts";
import { type JobFolder, readState, writeState } from "../definition/job-folder.ts";
import { patternsOf, resolvePeriod, schedulesPeriods, type Trigger, takesEach } from "../definition/period.ts";
import { historyFile, readHistory } from "../store/history.ts";
import { byPeriod, triggerOf } from "../store/periods.ts";
import { scheduleStateOf } from "../store/schedule-state.ts";

const MOST_PERIODS = 1000;

/** The periods that `jobs run` means, in the order to run them in. With `isSettling`, it is about those that are held. */
export async function triggersFor(
  folder: JobFolder,
  job: Job,
  { set = {}, at }: Trigger,
  isSettling = false,
): Promise<Trigger[]> {
  checkSettable(job, set);
  const asScheduled = job.schedule && { set: { ...job.schedule.set, ...set }, at: at ?? lastDue(folder, job) };
  const trigger = { set, at, ...asScheduled };
  if (!takesEach(job, trigger.set)) return rangeOf(trigger.set).map((each) => ({ ...trigger, set: each }));
  if (!isSettling) return newArrivals(folder, job, trigger);
  const held = byPeriod(readHistory(folder)).filter(
    ({ trouble, period }) => trouble && stampOf(resolve(job.folder, period.file ?? "")),
  );
  const present = await Promise.all(
    held.map((each) =>
      resolvePeriod(job, triggerOf(each), new Date()).then(
        ({ key }) => key === each.key,
        () => false,
      ),
    ),
  );
  const settling = held.filter((_, index) => present[index]).map(triggerOf);
  return settling.length > 0 || readHistory(folder).length > 0
    ? settling
    : (await newArrivals(folder, job, trigger)).slice(0, 1);
}

/** The files of {each:…} whose content has had no run, oldest first. */
export async function newArrivals(folder: JobFolder, job: Job, trigger: Trigger): Promise<Trigger[]> {
  const now = new Date();
  const [{ pattern = "" } = {}] = patternsOf(job, trigger.set ?? {}, trigger.at ?? now);
  const files = await matchesIn(job.folder, pattern);
  const stamps = files.map((file) => stampOf(resolve(job.folder, file)));
  const asked = [stampOf(folder.file), trigger.set];
  // Nearly every tick finds all as it was, and need not read the history.
  const sight = hash("sha256", JSON.stringify([asked, stampOf(historyFile(folder)), files, stamps]));
  if (readState<{ sight: string }>(folder.in("quiet.json"))?.sight === sight) return [];

  // A run that was killed or interrupted says nothing about its file.
  const runs = readHistory(folder).filter(({ findings }) => findings[0]?.kind !== "killed");
  const known = new Set(runs.map(({ key }) => key));
  const cacheFile = folder.in("arrivals.json");
  const cached = readState<{ keys: Record<string, string> }>(cacheFile)?.keys ?? {};
  const keys: Record<string, string> = {};
  const triggers: Trigger[] = [];
  const arrived = await arrivedIn(job.folder, pattern);
  for (const file of arrived) {
    // Else each tick would read every file that ever came.
    const stamp = JSON.stringify([stampOf(resolve(job.folder, file)), ...asked]);
    keys[stamp] = cached[stamp] ?? (await resolvePeriod(job, { ...trigger, file }, now)).key;
    if (known.size < known.add(keys[stamp]).size) triggers.push({ ...trigger, file });
  }
  if (String(Object.keys(keys)) !== String(Object.keys(cached))) writeState(cacheFile, { keys });
  if (triggers.length === 0 && arrived.length === files.length) writeState(folder.in("quiet.json"), { sight });
  return triggers;
}

/** Undefined where due times have no periods of their own, so that a run by hand is for now. */
function lastDue(folder: JobFolder, job: Job): Date | undefined {
  if (!job.schedule || !schedulesPeriods(job, new Date())) return undefined;
  return new Date(new Calendar(job.schedule).latest(Math.max(Date.now(), scheduleStateOf(folder)?.last ?? 0)));
}

/** `month=2026-01..2026-03` is three sets of values. */
export function rangeOf(set: Values): Values[] {
  const ranges = Object.entries(set).filter(([, value]) => /^\d[\dWQ-]*\.\.[\dWQ-]*$|^\.\.\d{4}-[\dWQ-]+$/.test(value));
  const dated = ranges.filter(([, value]) => value.split("..").some((end) => /^\d{4}(-|$)|^\d{6}/.test(end)));
  const [[name, value] = [], another] = dated;
  if (name === undefined || value === undefined) return [set];
  const refusal = (reason: string) => new UsageError(`--set ${name}=${value}: ${reason}.`);
  if (another) throw refusal(`only one value can be a range, and ${another[0]} is one too`);
  const [first, last] = value.split("..").map(Span.read);
  if (!first || !last || !first.isLike(last)) throw refusal("give two dates of one kind, as in 2026-01..2026-06");
  const count = first.stepsTo(last) + 1;
  if (count < 1) throw refusal("the range runs backwards");
  if (count > MOST_PERIODS)
    throw refusal(
      `that is ${count.toLocaleString("en-US")} periods, and a range may have ${MOST_PERIODS.toLocaleString("en-US")}`,
    );
  return Array.from({ length: count }, (_, step) => ({ ...set, [name]: String(first.plus(step)) }));
}
