// Every start of Jarvis reads this, so it imports nothing that is slow to load.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type JobFolder, jobsFolder, readState, writeState } from "../definition/job-folder.ts";

/** How a job stood after its last run. */
export interface Summary {
  at: string;
  /** That of its worst period, or else of its last run. */
  status: string;
}

export function summaryOf(job: JobFolder): Summary | undefined {
  return readState(job.in("latest.json"));
}

export function keepSummary(job: JobFolder, summary: Summary): void {
  writeState(job.in("latest.json"), summary);
}

/** Commits take turns, so all jobs share one folder for the run that is being committed. */
export function commitSlot(home: string): string {
  return join(jobsFolder(home), ".commit");
}

export function hasUnfinishedCommit(home: string): boolean {
  return existsSync(commitSlot(home));
}
