import { formatTime } from "../../format.ts";
import { badge, page, text } from "../page.ts";
import { figuresByPeriod } from "./figures.ts";
import { judgedItems, pastRuns, sentItems } from "./records.ts";
import { latestOf, standing, troublesOf } from "./standing.ts";
import type { JobStory } from "./story.ts";

/** `folder` is the page's own, which its links start from. */
export function jobPage(job: JobStory, folder?: string): string {
  const header = `<header><p class="facts">Jarvis job, as of ${now()}</p>
<h1>${text(job.name)} ${badge(job.status)}</h1>${troublesOf(job)}</header>`;
  return page(job.name, [header, standing(job, folder), ...recordsOf(job, "h2")].join("\n"));
}

/** Those that need attention come first. `troubles` are with the scheduling. */
export function jobsPage(jobs: JobStory[], troubles: string[], folder?: string): string {
  const isWell = ({ status, troubles }: JobStory) => status === "done" && troubles.length === 0;
  const sorted = jobs.toSorted((a, b) => Number(isWell(a)) - Number(isWell(b)));
  const count = jobs.filter((job) => !isWell(job)).length;
  const title =
    jobs.length === 0
      ? "No job yet"
      : count > 0
        ? `Needing attention: ${count} of ${jobs.length}`
        : "All jobs are done";
  const line = (job: JobStory, index: number) => {
    const { label = "", answer = "" } = latestOf(job) ?? {};
    return `<li><a href="#job-${index}">${text(job.name)}</a> ${badge(job.status)} <span class="facts">${text(label)}</span>
<p class="gist">${text(answer.replaceAll("\n", " · "))}</p>${troublesOf({ ...job, facts: [] })}</li>`;
  };
  const folded = (job: JobStory) =>
    `<details><summary>Figures and records</summary>${recordsOf(job, "h3").join("\n")}</details>`;
  const section = (job: JobStory, index: number) => `<section class="job" id="job-${index}">
<h2>${text(job.name)} ${badge(job.status)}</h2>${troublesOf(job)}${standing(job, folder)}
${job.periods.length > 0 ? folded(job) : ""}</section>`;
  const body = `<header><p class="facts">Jarvis jobs, as of ${now()}</p><h1>${title}</h1>
${troubles.map((trouble) => `<p class="trouble">${text(trouble)}</p>`).join("")}</header>
<ul class="index">${sorted.map(line).join("\n")}</ul>
${sorted.map(section).join("\n")}`;
  return page("Jobs", body);
}

function recordsOf({ periods }: JobStory, heading: string): string[] {
  const parts = {
    "Figures by period": figuresByPeriod(periods),
    "What was sent": sentItems(periods),
    "What was judged": judgedItems(periods),
    Runs: pastRuns(periods),
  };
  return Object.entries(parts).flatMap(([title, part]) =>
    part ? `<section aria-label="${title}"><${heading}>${title}</${heading}>\n${part}</section>` : [],
  );
}

const now = () => formatTime(new Date().toISOString());
