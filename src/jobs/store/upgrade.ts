// Turns what version 1 stored into today's.
import { cpSync, existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { hasPattern } from "../definition/arguments.ts";
import { type Job, readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { keyOf, ofDigests, ofValues, type Period } from "../definition/period.ts";
import { setAside } from "./aside.ts";
import type { Amendment, Entry } from "./entry.ts";
import { type Example, keptExamples, ownInputs } from "./examples.ts";
import { isUndone } from "./undone.ts";

/** How long after its last sign of life a killed run may still have written. */
const LAST_WRITE_MS = 600;

/** A line had no id and no period, and an example was tied to its run by time alone. */
export function fromVersion1(folder: JobFolder, lines: Partial<Entry>[]): Partial<Entry & Amendment>[] {
  const job = readableJob(folder);
  const runs = lines.filter(({ status }) => status) as Entry[];
  const done = runs.filter(({ status }) => status === "done");
  const examples = new Map(
    keptExamples(folder).flatMap((kept) => {
      const example = kept.read();
      const run = example && (done.findLast(({ at }) => at <= example.at) ?? done[0]);
      return run ? [[run, { number: kept.number, example }] as const] : [];
    }),
  );
  return runs.map((run, index) => {
    const { number, example } = examples.get(run) ?? {};
    const period = periodOf(job, run, example);
    return {
      ...run,
      ...period,
      id: `${run.at}-${index}`,
      isScheduled: run.due !== undefined,
      isUndone: isUndone(folder.home, run.run) || undefined,
      example: example && number ? { number, bytes: example.bytes ?? 0 } : undefined,
      inputs: job && example && ownInputs(job, period.period, example.observed),
    };
  });
}

function periodOf(job: Job | undefined, { values, at, due = at }: Entry, example?: Example): Period {
  const byTime = { key: keyOf({ ...values, time: due }), period: { ...values, time: due } };
  if (!job) return byTime;
  const picking = Object.keys(job.arguments).filter((name) => hasPattern(job.arguments[name], "newest"));
  const files = example?.observed.inputs.filter(({ group }) => picking.includes(group)) ?? [];
  const [paths, digests] = [files.map(({ path }) => path), files.map(({ digest }) => digest)];
  if (files.length > 0) return ofDigests(job, values, new Date(due), paths, digests);
  // A run that was killed has no values.
  const isTold = picking.length === 0 && Object.keys(job.set).every((name) => name in values);
  return isTold ? ofValues(job, values, new Date(due), due) : byTime;
}

function readableJob(folder: JobFolder): Job | undefined {
  try {
    return readJob(folder);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/**
 * A run of version 1 wrote in place, so one that was killed has left half of its work. What it overwrote comes back,
 * unless that has been edited since. Gives the folder that holds both versions, if there was such a run.
 */
export function undoKilledVersion1(folder: JobFolder, job: Job): string | undefined {
  const pending = folder.in("work", "pending");
  const log = join(pending, "log.jsonl");
  if (!existsSync(log)) return undefined;
  const until = Math.max(statSync(pending).mtimeMs, statSync(log).mtimeMs) + LAST_WRITE_MS;
  const lines: { kind: string; path: string; copy?: string }[] = readFileSync(log, "utf8")
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  const changes = lines.filter(({ kind, copy }) => copy || kind === "made");
  const first = new Map(changes.toReversed().map((line) => [line.path, line]));
  for (const [path, { copy }] of first) {
    const now = statSync(path, { throwIfNoEntry: false });
    const isOurs = [job.folder, ...job.allow_write].some((place) => isWithin(realPath(path), realPath(place)));
    if (!isOurs || now?.isDirectory() || /\W/.test(copy ?? "")) continue;
    if (copy) ifPresent(() => cpSync(join(pending, copy), join(pending, "before", path)));
    if (now && now.ctimeMs > until) continue;
    if (now) cpSync(path, join(pending, "made", path));
    if (copy) cpSync(join(pending, copy), path, { preserveTimestamps: true });
    else rmSync(path, { force: true });
  }
  return setAside(folder, [[pending, "killed"]]);
}
