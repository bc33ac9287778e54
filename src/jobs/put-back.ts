import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { runTool } from "../interpreter/python-tools.ts";
import { ChangeLog, netChanges } from "../interpreter/snapshots/change-log.ts";
import { revert } from "../interpreter/snapshots/revert.ts";
import type { Change } from "../interpreter/snapshots/snapshot.ts";
import { contentStamp } from "../interpreter/snapshots/snapshot.ts";
import type { RunFolder } from "../memory/run-folder.ts";
import type { Recording } from "../run/record-work.ts";
import { openScanner } from "../run/undo.ts";
import type { JobFolder } from "./job-folder.ts";
import type { Workplace } from "./workplace.ts";

const MOST_KEPT_ASIDE = 10;
/** The clock that stamps files is coarser than the one that Python reads. */
const CLOCK_SLACK_MS = 30;

/** What runtime/library_tools/job_put_back.py answers. Times are in epoch seconds. */
interface Logged {
  problems: string[];
  read: string[];
  programs: [from: number, to: number | null][];
}

/** Where a run's undo log and copies lie until it has ended. */
export function pendingIn(work: string): string {
  return join(work, "pending");
}

/** Takes back what the function's Python did. With `until`, files that were changed after that time are spared. */
export async function putBackLogged({ interpreter, work }: Workplace, until?: number): Promise<Logged> {
  const request = { pending: pendingIn(work), until: until ? until / 1000 : null };
  const { answer, output } = await runTool<Logged>(interpreter, "job_put_back", request);
  if (!answer)
    throw new Error(`The files could not be put back, and their copies are in ${pendingIn(work)}: ${output}`);
  return answer;
}

/**
 * Takes back the rest, which only the snapshots saw: what a program that the function started wrote, or a library in C.
 * A change counts as the function's if it came while such a program ran, or is to a file that `mentions` names.
 * Any other is the user's. Gives what could not be put back.
 */
export async function putBackUnlogged(
  place: Workplace,
  recording: Recording,
  logged: Logged,
  mentions: string,
): Promise<string[]> {
  const { cwd } = place.settings;
  const isFunctions = ({ path, after }: Change) => {
    if (logged.read.includes(path)) return false;
    const changedAt = after && Number.parseFloat(after.stamp.split(" ")[3] ?? "");
    const wasRunning = ([from, to]: Logged["programs"][number]) =>
      !changedAt ||
      (changedAt >= from * 1000 - CLOCK_SLACK_MS && changedAt <= (to ?? Infinity) * 1000 + CLOCK_SLACK_MS);
    return logged.programs.some(wasRunning) || mentions.includes(basename(path).replace(/-(wal|shm|journal)$/, ""));
  };
  const changes = leftBy(recording.folder).filter(isFunctions);
  const scanner = openScanner(cwd, place.settings);
  if (!scanner || changes.length === 0) return [];

  for (const { path } of changes.filter(({ after }) => after?.kind === "file")) {
    const copy = join(pendingIn(place.work), "aside", path);
    mkdirSync(dirname(copy), { recursive: true });
    ifPresent(() => cpSync(join(cwd, path), copy));
  }
  const hasNoCopy = ({ before }: Change) => before && before.kind !== "folder" && !before.id;
  const { failures } = await recording.undoably(() =>
    revert(
      scanner,
      changes.filter((each) => !hasNoCopy(each)),
    ),
  );
  const lost = changes.filter(hasNoCopy).map(({ path }) => ({ path, reason: "it is too large to have had a copy" }));
  return [...failures, ...lost].map(({ path, reason }) => `${path} could not be put back: ${reason}`);
}

function leftBy(run: RunFolder): Change[] {
  // A file too large for a snapshot is told by its times, which putting it back changes.
  const isBack = ({ before, after }: Change) =>
    before && after && !before.id && contentStamp(before) === contentStamp(after);
  return netChanges(new ChangeLog(run.changes).ownSets()).filter((change) => !isBack(change));
}

/** Moves what a run had made out of the way of the next. Gives where it now is, if there was any. */
export function keepAside(job: JobFolder, work: string): string | undefined {
  const made = join(pendingIn(work), "aside");
  if (!existsSync(made)) return undefined;
  const place = job.in("aside", new Date().toISOString().replace(/\D/g, ""));
  mkdirSync(dirname(place), { recursive: true });
  renameSync(made, place);
  for (const old of readdirSync(dirname(place)).sort().slice(0, -MOST_KEPT_ASIDE))
    rmSync(join(dirname(place), old), { recursive: true, force: true });
  return place;
}
