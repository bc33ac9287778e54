import { mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import type { JobFolder } from "../definition/job-folder.ts";

const MOST_KEPT = 10;

/** Moves files to where the user can look at them. Gives that folder, if there were any. */
export function setAside(job: JobFolder, files: [from: string, name: string][]): string | undefined {
  if (files.length === 0) return undefined;
  const place = job.in("aside", new Date().toISOString().replace(/\D/g, ""));
  for (const [from, name] of files) {
    mkdirSync(dirname(join(place, name)), { recursive: true });
    ifPresent(() => renameSync(from, join(place, name)));
  }
  for (const old of entriesIn(dirname(place)).sort().slice(0, -MOST_KEPT)) removeTree(join(dirname(place), old));
  return place;
}
