import { oneLine } from "../../../common/clip.ts";
import { formatTime } from "../../format.ts";
import { badge, leftOut, list, text, toType } from "../page.ts";
import type { PeriodStory } from "./story.ts";

const MOST_PERIODS = 2000;

/** Effects and deliveries, with those that have not gone. */
export function sentItems(periods: PeriodStory[]): string {
  return byPeriod(periods, ({ sent }) =>
    list(sent.map(({ what, state, cause }) => `${badge(state)} ${text(cause ? `${what}: ${cause}` : what)}`)),
  );
}

export function judgedItems(periods: PeriodStory[]): string {
  const latest = periods.findLast(({ judged }) => judged.length > 0);
  const items = byPeriod(periods, (period) => {
    const runs = period.judged.map(({ items, cost }) => {
      const lines = list(items.map(({ item, answer }) => `${text(oneLine(item, 200))}: <b>${text(answer)}</b>`));
      return `<details${period === latest ? " open" : ""}><summary>Newly judged, ${text(cost)}</summary>${lines}</details>`;
    });
    const corrections = list(period.corrections.map(text));
    const warning = '<p class="trouble">Corrected answers would change it, if you run it again:</p>';
    return (corrections && warning + corrections) + runs.join("");
  });
  const commands = new Set(periods.flatMap(({ judged }) => judged.flatMap(({ commands }) => commands)));
  const typed = [...commands].map(toType).join("");
  return items + (typed && `<p class="facts">To see them all, or correct one</p>${typed}`);
}

export function pastRuns(periods: PeriodStory[]): string {
  const line = ({ at, status, answer = "", notes }: PeriodStory["runs"][number]) =>
    `<span class="facts">${formatTime(at)}</span> ${badge(status)} ${text(oneLine(answer.replaceAll("\n", " · "), 400))}${list(notes.map(text))}`;
  return byPeriod(periods, ({ runs }) => list(runs.toReversed().map(line)));
}

/** Newest first, and only those of which there is something to tell. */
function byPeriod(periods: PeriodStory[], tell: (period: PeriodStory) => string): string {
  const all = periods.toReversed().flatMap((period) => {
    const told = tell(period);
    return told ? `<dt>${text(period.label)}</dt><dd>${told}</dd>` : [];
  });
  const shown = all.slice(0, MOST_PERIODS);
  return all.length > 0
    ? `<dl class="record">${shown.join("\n")}</dl>${leftOut(all.length - shown.length, "periods")}`
    : "";
}
