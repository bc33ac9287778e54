import { messageOf, UsageError } from "../../../common/errors.ts";
import { looksSecret, passwordInUrl } from "../../../common/secret-signs.ts";
import { Secrets } from "../../../common/secrets.ts";
import { optionsOf } from "../../../jobs/call/workplace.ts";
import { readJob } from "../../../jobs/definition/job-file.ts";
import type { JobFolder } from "../../../jobs/definition/job-folder.ts";
import { libraryOf, overviewOf } from "../../../jobs/overview.ts";
import { type Correction, correctedPeriods } from "../../../jobs/store/corrections.ts";
import { readHistory } from "../../../jobs/store/history.ts";
import type { PeriodState } from "../../../jobs/store/periods.ts";
import { resolveSettings } from "../../../run/settings.ts";
import { formatTime } from "../../../ui/format.ts";
import type { JobStory } from "../../../ui/report/jobs/story.ts";
import { periodStories } from "./period-story.ts";

/** A page is made to be forwarded, so all of it is masked, with the secrets as they are known now. */
export async function storyOf(folder: JobFolder): Promise<JobStory> {
  const { periods, status, problem, next, overdue, on_arrival, unchecked } = await overviewOf(folder);
  const { secrets, problem: unusable } = await secretsOf(folder, periods);
  const { corrected = [], slip } = problem ? {} : await correctionsOf(folder);
  const cause = problem ?? unusable;
  const facts = [
    next && !overdue && `Next run ${formatTime(next)}`,
    on_arrival && "Runs when a file arrives",
    unchecked && "Unchecked: network is true",
  ];
  const troubles = [cause && `It cannot run: ${cause}`, next && overdue && `Overdue since ${formatTime(next)}`, slip];
  // Masked first too, since a secret that has been quoted or cut short is no longer recognised.
  const known = secrets.maskDeep({ periods, corrected });
  const stories = problem ? [] : periodStories(readJob(folder), folder.name, known.periods, known.corrected);
  const worst = status === "done" ? (stories.findLast(({ isOpen }) => isOpen)?.state ?? status) : status;
  return secrets.maskDeep({
    name: folder.name,
    status: cause ? "broken" : (worst ?? "never run"),
    facts: facts.flatMap((fact) => fact || []),
    troubles: troubles.flatMap((trouble) => trouble || []),
    periods: stories,
  });
}

async function secretsOf(folder: JobFolder, periods: PeriodState[]): Promise<{ secrets: Secrets; problem?: string }> {
  const open = async () => resolveSettings(optionsOf(folder, readJob(folder), process.env));
  const known = await open().catch((error) => ({ secrets: new Secrets(process.env), problem: messageOf(error) }));
  const given = periods.flatMap(({ runs }) => runs.flatMap(({ values }) => Object.entries(values)));
  known.secrets.add(
    given.flatMap(([name, value]) =>
      looksSecret(name, value) ? { name, value, after: name } : passwordInUrl(name, value),
    ),
  );
  return known;
}

/** A slip in a file of answers must not cost the page. */
async function correctionsOf(folder: JobFolder): Promise<{ corrected?: Correction[]; slip?: string }> {
  try {
    return { corrected: await correctedPeriods(folder, readHistory(folder), await libraryOf(folder, readJob(folder))) };
  } catch (error) {
    if (error instanceof UsageError) return { slip: error.message };
    throw error;
  }
}
