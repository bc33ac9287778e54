import { existsSync, readdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { ifPresent } from "../../../common/errors.ts";
import { isCommitted } from "../../../jobs/outcome.ts";
import type { Entry } from "../../../jobs/store/entry.ts";
import type { PeriodState } from "../../../jobs/store/periods.ts";
import type { FileStory } from "../../../ui/report/jobs/story.ts";
import { labelOf } from "./labels.ts";

/** The run whose version of each file stands. */
export function lastWriters(periods: PeriodState[]): Map<string, Entry> {
  const runs = periods.flatMap(({ runs }) => runs).filter((run) => isCommitted(run) && !run.isUndone);
  const inOrder = runs.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  return new Map(inOrder.flatMap((run) => writtenBy(run).map((name) => [name, run])));
}

/** What a period's runs wrote. A link must not pass off another period's report as this one's. */
export function filesOf(folder: string, runs: Entry[], writers: Map<string, Entry>): FileStory[] {
  return [...new Set(runs.flatMap(writtenBy))].map((name) => {
    const [path, writer] = [resolve(folder, name), writers.get(name)];
    if (!existsSync(path)) return { name, note: "no longer there" };
    const isOthers = writer && !runs.includes(writer);
    return { name, path, note: isOthers ? `since written again, for ${labelOf(writer.period)}` : undefined };
  });
}

export function filesAside(aside?: string): FileStory[] {
  if (!aside) return [];
  const entries = ifPresent(() => readdirSync(aside, { recursive: true, withFileTypes: true })) ?? [];
  const paths = entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
  return paths.sort().map((path) => ({ name: relative(aside, path), path }));
}

function writtenBy({ files }: Entry): string[] {
  return [...files.made, ...files.changed];
}
