import { lstatSync, readFileSync, readlinkSync } from "node:fs";
import { Readable } from "node:stream";
import type { FileVersion } from "../../run/changed-files.ts";
import { TABLE_FILE, tableChanges } from "../../run/table-changes.ts";
import type { Stage } from "../call/stage.ts";
import { isFolder, type Plan, stageStep } from "../call/stage-steps.ts";
import { filesOf, findingsOn, shownPath } from "../commit/changes.ts";
import { recordsIn } from "../commit/commit.ts";
import { keepAside, removeStage } from "../commit/discard.ts";
import type { JobOutcome } from "../outcome.ts";
import type { Entry } from "../store/entry.ts";
import { addToHistory, entryOf } from "../store/history.ts";
import { keepHold } from "../store/holds.ts";
import type { Verdict } from "./check.ts";
import type { Request, Run } from "./prepare.ts";

const MOST_SHOWN = 50;
const LARGEST_SHOWN = 8 * 1024 * 1024;

/** Ends a run that is not committed. The user's files were never touched. */
export async function discard(
  run: Run,
  { outcome, found, subject }: Verdict,
  stage?: Stage,
  known?: Plan,
): Promise<JobOutcome> {
  const { place, key, first, call, earlier } = run;
  if (first) return outcome;
  const { folder } = place;
  if (outcome.status === "waiting") {
    if (earlier?.trouble?.status !== "waiting") addToHistory(folder, entryFor(run, outcome));
    return outcome;
  }
  const plan = known ?? (stage && (await planOf(run, stage).catch(() => undefined)));
  const aside = stage && plan && keepAside(folder, stage, plan);
  const records = stage ? recordsIn(stage) : "";
  // A run that got no further than its source has nothing to add to the last hold.
  const isTelling = outcome.status === "held" || outcome.findings[0]?.kind === "error";
  const shown = outcome.status === "held" ? found : run.hold?.shown;
  if (isTelling) keepHold(folder, key, { at: call.replay?.at ?? run.at, records, shown, subject });
  // On a full disk, the history needs the stage's room.
  if (stage && outcome.findings[0]?.kind === "disk") removeStage(stage.path);
  addToHistory(folder, entryFor(run, { ...outcome, aside }));
  return { ...outcome, aside };
}

/** Ends a dry run. */
export async function show(run: Run, { outcome }: Verdict, stage: Stage): Promise<JobOutcome> {
  const { changes, obstacles } = await planOf(run, stage);
  const { folder } = stage.layout;
  const { settings } = run.place;
  const edits = changes.filter(({ kind, before }) => kind !== "touch" && kind !== "folder" && !isFolder(before));
  const files = edits.slice(0, run.occasion.onDiff ? MOST_SHOWN : 0).map(({ path, staged, before }) => ({
    path: shownPath(path, folder),
    before: before ? versionAt(path) : undefined,
    after: staged ? versionAt(stage.at(staged)) : undefined,
  }));
  const tables = await tableChanges(
    Readable.from(files.filter(({ path }) => TABLE_FILE.test(path))),
    async () => settings.interpreter,
  );
  await run.occasion.onDiff?.(files, tables, (text) => settings.secrets.mask(text));
  const isStopped = outcome.status === "done" && obstacles.length > 0;
  const stop = isStopped && { status: "held" as const, answer: null, findings: findingsOn(obstacles, folder) };
  return { ...outcome, ...stop, files: filesOf(changes, folder) };
}

export function entryFor({ id, at, key, values, occasion }: Request, outcome: JobOutcome): Entry {
  const { missed, skipped } = occasion.schedule ?? {};
  const isScheduled = occasion.schedule && true;
  // What a run that was not committed would have sent is no record of sending.
  const effects = outcome.status === "done" || outcome.status === "unsent" ? outcome.effects : undefined;
  return entryOf(
    { ...outcome, effects },
    { id, at, key, values, due: occasion.at?.toISOString(), isScheduled, missed, skipped },
  );
}

async function planOf({ place }: Run, stage: Stage): Promise<Plan> {
  return stage.hasWrites
    ? stageStep(place.trustedPython, "plan", { stage: stage.path })
    : { changes: [], obstacles: [] };
}

function versionAt(path: string): FileVersion | undefined {
  const facts = lstatSync(path, { throwIfNoEntry: false });
  if (facts?.isSymbolicLink()) return { size: facts.size, mode: "120000", bytes: readlinkSync(path, "buffer") };
  const bytes = facts?.isFile() && facts.size <= LARGEST_SHOWN ? readFileSync(path) : undefined;
  return facts && { size: facts.size, mode: facts.mode.toString(8), bytes };
}
