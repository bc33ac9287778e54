import { dirname, resolve } from "node:path";
import { realPath } from "../../../common/paths.ts";
import { schedulingTroubles } from "../../../jobs/attention.ts";
import { type JobFolder, listJobs } from "../../../jobs/definition/job-folder.ts";
import { jobPage, jobsPage } from "../../../ui/report/jobs/pages.ts";
import { savePage } from "../../save-page.ts";
import { storyOf } from "./job-story.ts";

export async function writeJobPage(file: string, job: JobFolder): Promise<void> {
  savePage(file, jobPage(await storyOf(job), folderOf(file)));
}

export async function writeJobsPage(file: string, home: string): Promise<void> {
  const stories = await Promise.all(listJobs(home).map(storyOf));
  savePage(file, jobsPage(stories, schedulingTroubles(home), folderOf(file)));
}

function folderOf(file: string): string | undefined {
  return file === "/dev/stdout" ? undefined : realPath(dirname(resolve(file)));
}
