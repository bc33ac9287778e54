import { readFileSync, renameSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import type { Layout, Stage } from "../call/stage.ts";
import type { Plan } from "../call/stage-steps.ts";
import { writeStateThrough } from "../call/state-files.ts";
import { type JobFolder, readState } from "../definition/job-folder.ts";
import { setAside } from "../store/aside.ts";
import type { Entry } from "../store/entry.ts";
import { shownPath } from "./changes.ts";

/** With less room than this, a write may have been cut short with nobody told. */
const LEAST_ROOM_BYTES = 1024 * 1024;

/** Keeps what a run had made, for the user to look at. Gives that folder. */
export function keepAside(folder: JobFolder, stage: Stage, { changes }: Plan): string | undefined {
  const made = changes.filter(({ kind }) => kind === "file" || kind === "rows");
  const names = made.map(({ path, staged }): [string, string] => [
    stage.at(staged ?? ""),
    shownPath(path, stage.layout.folder),
  ]);
  return isDiskFull(stage) ? undefined : setAside(folder, names);
}

export function isDiskFull({ path }: Stage): boolean {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize < LEAST_ROOM_BYTES;
}

/** Removes a stage with the drafts that its commit had begun to lay out. */
export function removeStage(stage: string): void {
  const plan = ifPresent(() => readFileSync(join(stage, "plan.json"), "utf8"));
  for (const draft of Object.values<string>(plan ? JSON.parse(plan).drafts : {})) rmSync(draft, { force: true });
  removeTree(stage);
}

/** Clears away the stages of runs that were killed. Gives the lines that such runs had made ready for the history. */
export function clearKilled(folder: JobFolder): Entry[] {
  return entriesIn(folder.in("work")).flatMap((name) => {
    // A commit that outlived its run can then no longer rename it.
    const stage = folder.in("work", `${name.split(".")[0]}.gone`);
    ifPresent(() => renameSync(folder.in("work", name), stage));
    const layout = readState<Layout>(join(stage, "stage.json"));
    const killed = readState<{ entry?: Entry }>(join(stage, "if-killed.json"));
    if (layout && killed) writeStateThrough(stage, layout);
    removeStage(stage);
    return killed?.entry ?? [];
  });
}
