import { lstatSync } from "node:fs";
import { relative } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { repositoryOf } from "../../interpreter/snapshots/names.ts";
import { type Change, isFolder, type Obstacle } from "../call/stage-steps.ts";
import { type JobFolder, listJobs, readState, writeState } from "../definition/job-folder.ts";
import { type Finding, finding, type JobOutcome } from "../outcome.ts";

const OBSTACLES: Record<Obstacle["cause"], [kind: string, message: string]> = {
  changed: ["conflict", "Something else changed it while the job ran. Run the job again."],
  open: ["conflict", "Another program has it open for writing. Close it there, and run the job again."],
  database: ["conflict", "Another program has this database open. Write to it in a function marked @effect."],
  guarded: ["write", "The function changed it, and it is protected."],
  "read-only": ["write", "This folder cannot be written to."],
};

export function shownPath(path: string, folder: string): string {
  return (isWithin(path, folder) ? relative(folder, path) || "." : path).toWellFormed();
}

export function filesOf(changes: Change[], folder: string): JobOutcome["files"] {
  const files = changes.filter(
    ({ kind, path, before }) => !["touch", "folder"].includes(kind) && !isFolder(before) && !repositoryOf(path),
  );
  const paths = (test: (change: Change) => unknown) =>
    files
      .filter(test)
      .map(({ path }) => shownPath(path, folder))
      .sort();
  return {
    made: paths(({ before }) => !before),
    changed: paths(({ before, kind }) => before && kind !== "remove"),
    deleted: paths(({ kind }) => kind === "remove"),
  };
}

export function findingsOn(obstacles: Obstacle[], folder: string): Finding[] {
  return obstacles.map(({ path, cause }) => finding(...OBSTACLES[cause], shownPath(path, folder)));
}

/** Notes the state in which a commit left its files, by which another job knows that it was no person. */
export function noteWritten(folder: JobFolder, changes: Change[]): void {
  writeState(folder.in("written.json"), {
    stamps: Object.fromEntries(changes.map(({ path }) => [path, stateOf(path)])),
  });
}

/** Whether all that is in the way is the work of other jobs, since `began`. */
export function isByJobs(own: JobFolder, obstacles: Obstacle[], began: number): boolean {
  const others = listJobs(own.home).filter(({ name }) => name !== own.name);
  const files = others.map((job) => job.in("written.json"));
  const recent = files.filter((file) => (lstatSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= began);
  const written = recent.map((file) => readState<{ stamps: Record<string, string> }>(file)?.stamps ?? {});
  return obstacles.every(
    ({ path, cause }) => cause === "changed" && written.some((each) => each[path] === stateOf(path)),
  );
}

function stateOf(path: string): string {
  const facts = lstatSync(path, { throwIfNoEntry: false });
  return `${facts?.size} ${facts?.ino} ${facts?.mtimeMs}`;
}
