import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { readJob } from "../../jobs/definition/job-file.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { describePeriod } from "../../jobs/outcome.ts";
import { readHistory } from "../../jobs/store/history.ts";
import { periodStates } from "../../jobs/store/periods.ts";
import { forgetPeriod, updateSummary } from "../../jobs/store/standing.ts";
import { rangeOf } from "../../jobs/triggers/by-hand.ts";
import { commandOf, some, tell } from "./telling.ts";

export async function forget(name: string, { set }: { set?: Record<string, string> }): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  await withLock(folder.lock, async () => {
    const job = readJob(folder);
    const periods = periodStates(job, readHistory(folder));
    // A time is typed as it is shown.
    const isNamed = (period: Record<string, string>, values: Record<string, string>) =>
      Object.entries(values).every(
        ([key, value]) =>
          period[key] === value ||
          (key === "time" && period.time && describePeriod({ time: period.time }) === value.replace("T", " ")),
      );
    const named = periods.filter(({ period }) => set && rangeOf(set).some((values) => isNamed(period, values)));
    const latest = periods.at(-1)?.period;
    if (named.length === 0)
      throw new UsageError(
        `${set ? `${name} has no such period. ` : ""}Name one that \`jarvis jobs show ${name}\` lists, as in: ${commandOf(["forget", name], latest)}`,
      );
    for (const period of named) forgetPeriod(folder, period);
    updateSummary(folder, job);
    tell(
      `Forgot ${some(named.map(({ period }) => describePeriod(period)))}. No file was changed, and what was sent stays known.`,
    );
  });
}
