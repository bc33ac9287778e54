import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { isWithin } from "../../../common/paths.ts";
import { formatTime } from "../../format.ts";
import { badge, list, text, toType, verbatim } from "../page.ts";
import type { FileStory, JobStory, PeriodStory } from "./story.ts";

const MOST_OPEN = 12;
const MOST_FILES = 30;

/** By the calendar, whatever the order of the runs. */
export function latestOf({ periods }: JobStory): PeriodStory | undefined {
  return periods.findLast(({ state }) => state !== "skipped" && state !== "forgotten") ?? periods.at(-1);
}

/** For a header, so that a good month does not hide a bad one. */
export function troublesOf({ facts, troubles, periods }: JobStory): string {
  const open = periods.filter(({ isOpen }) => isOpen).map(({ label, state }) => `${label} (${state})`);
  const more = open.length > MOST_OPEN ? ` and ${open.length - MOST_OPEN} earlier` : "";
  const lines = [...troubles, ...(open.length > 0 ? [`Still open: ${open.slice(-MOST_OPEN).join(", ")}${more}`] : [])];
  const warnings = lines.map((line) => `<p class="trouble">${text(line)}</p>`);
  return `<p class="facts">${text(facts.join(" · "))}</p>${warnings.join("")}`;
}

/** The latest period, and then the others that are open. */
export function standing(job: JobStory, folder?: string): string {
  const latest = latestOf(job);
  const others = job.periods.filter((each) => each.isOpen && each !== latest).slice(-MOST_OPEN);
  return [...(latest ? [latest] : []), ...others.reverse()].map((period) => card(period, folder)).join("\n");
}

function card(period: PeriodStory, folder?: string): string {
  const { label, state, reasons, steps, answer, files, how, replaced, doubted, runs } = period;
  const links = (title: string, all: FileStory[]) => {
    const more = all.length > MOST_FILES ? [`and ${all.length - MOST_FILES} more`] : [];
    const items = [...all.slice(0, MOST_FILES).map((file) => link(file, folder)), ...more];
    return all.length > 0 ? `<p class="facts">${title}</p>${list(items)}` : "";
  };
  const last = runs.at(-1);
  const facts = [last && `last run ${formatTime(last.at)}`, how].filter(Boolean).join(" · ");
  const parts = [
    `<p class="title"><b>${text(label)}</b> ${badge(state)} <span class="facts">${text(facts)}</span></p>`,
    list(reasons.map(text)),
    doubted?.result && `<p class="facts">Its result would be: ${text(doubted.result)}</p>`,
    doubted && links("Put aside. Your own files are as they were.", doubted.files),
    answer !== undefined && doubted && '<p class="facts">The earlier result still stands:</p>',
    answer !== undefined && `<div class="result">${verbatim(answer)}</div>`,
    replaced && `<p class="facts">Corrected. Before, it was: ${text(replaced.answer)}</p>`,
    links("Files", files),
    ...steps.map(({ purpose, command }) => `<p class="facts">${text(purpose)}</p>${toType(command)}`),
  ];
  return `<article class="period ${text(state)}">${parts.filter(Boolean).join("\n")}</article>`;
}

/** Within the page's folder a link is relative, so that it still works when both are copied or shared. */
function link({ name, path, note }: FileStory, folder?: string): string {
  const remark = note ? ` <span class="facts">(${text(note)})</span>` : "";
  if (!path) return text(name) + remark;
  const isNear = folder !== undefined && isWithin(path, folder);
  const href = isNear ? relative(folder, path).split("/").map(encodeURIComponent).join("/") : pathToFileURL(path).href;
  return `<a href="${text(href)}">${text(name)}</a>${remark}`;
}
