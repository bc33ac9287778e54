import { oneLine } from "../../../common/clip.ts";
import { badge, leftOut, text } from "../page.ts";
import type { PeriodStory } from "./story.ts";

const MOST_FIGURES = 60;
const MOST_PLOTTED = 120;
const MOST_ROWS = 2000;
const PLOT = { width: 360, height: 110, margin: 8 };

interface Point {
  period: PeriodStory;
  value?: number;
  /** What it was before a correction. */
  was?: number;
}

/** A plot of each figure, and a table of them all. A held result is in doubt, so it is a gap. */
export function figuresByPeriod(periods: PeriodStory[]): string {
  const all = [...new Set(periods.toReversed().flatMap(({ figures }) => figures.map(([label]) => label)))];
  if (all.length === 0) return "";
  const labels = all.slice(0, MOST_FIGURES);
  const names = [...new Set(periods.map(({ series }) => series))];
  const plots = names.flatMap((name) => {
    const shown = periods.filter(({ series }) => series === name).slice(-MOST_PLOTTED);
    return labels.map((label) => ({ title: name && names.length > 1 ? `${name} › ${label}` : label, label, shown }));
  });
  const drawn = plots.slice(0, MOST_FIGURES).map(({ title, label, shown }) =>
    plot(
      title,
      shown.map((period) => pointOf(period, label)),
    ),
  );
  const rows = periods.slice(-MOST_ROWS).map((period) => row(period, labels));
  return `<div class="plots">${drawn.join("\n")}</div>
<p class="facts">A dashed line marks a period that is held, missing or stale, and a ring a figure that was corrected.</p>
${leftOut(plots.length - drawn.length, "plots")}
<table class="figures"><tr><th>Period<th>State${labels.map((label) => `<th align="right">${text(label)}`).join("")}
${rows.reverse().join("\n")}</table>
${leftOut(all.length - labels.length, "figures")}${leftOut(periods.length - rows.length, "periods")}`;
}

function pointOf(period: PeriodStory, label: string): Point {
  const [value, before] = [period, period.replaced].map((each) => each?.figures.find(([name]) => name === label)?.[1]);
  return { period, value, was: before === value ? undefined : before };
}

function plot(title: string, points: Point[]): string {
  const latest = points.findLast(({ value }) => value !== undefined);
  if (latest?.value === undefined) return "";
  const { width, height, margin } = PLOT;
  const values = points.flatMap(({ value }) => value ?? []);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const x = (index: number) => (margin + (index / Math.max(1, points.length - 1)) * (width - 2 * margin)).toFixed(1);
  const y = (value: number) =>
    (height - margin - ((value - low) / (high - low || 1)) * (height - 2 * margin)).toFixed(1);
  const path = points.map(({ value }, index) =>
    value === undefined ? "" : `${points[index - 1]?.value === undefined ? "M" : "L"}${x(index)} ${y(value)}`,
  );
  const marks = points.map(({ period: { label, state, isOpen }, value, was }, index) => {
    const told = [value === undefined ? state : amount(value), was !== undefined && `corrected from ${amount(was)}`];
    const tip = `<title>${text(label)}: ${text(told.filter(Boolean).join(", "))}</title>`;
    const isMarked = state !== "unsent" && isOpen;
    const rule = `<line class="${text(state)}" x1="${x(index)}" x2="${x(index)}" y1="0" y2="${height}">${tip}</line>`;
    const kind = was === undefined ? 'r="3"' : 'r="5" class="corrected"';
    const dot = value === undefined ? "" : `<circle cx="${x(index)}" cy="${y(value)}" ${kind}>${tip}</circle>`;
    return (isMarked ? rule : "") + dot;
  });
  const ends = [...new Set([points[0], points.at(-1)])].map((end) => `<span>${text(end?.period.label ?? "")}</span>`);
  return `<figure><figcaption>${text(oneLine(title, 80))} <b>${amount(latest.value)}</b> for ${text(latest.period.label)}</figcaption>
<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="From ${amount(low)} to ${amount(high)}">
<line class="zero" x1="0" x2="${width}" y1="${y(0)}" y2="${y(0)}"/><path d="${path.join("")}"/>${marks.join("")}</svg>
<p class="facts ends">${ends.join("")}</p></figure>`;
}

function row(period: PeriodStory, labels: string[]): string {
  const cells = labels.map((label) => {
    const { value, was } = pointOf(period, label);
    const before = was === undefined ? "" : `<br><span class="facts">was ${amount(was)}</span>`;
    return `<td align="right">${value === undefined ? "" : amount(value)}${before}`;
  });
  const remarks = [period.how, period.replaced && "corrected"].filter(Boolean).join(", ");
  const remark = remarks && `<br><span class="facts">${text(remarks)}</span>`;
  return `<tr><td>${text(period.label)}<td>${badge(period.state)}${remark}${cells.join("")}`;
}

/** A sum of cents is not to end in 00000004. */
const amount = (value: number) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: Number.isInteger(value) ? 21 : 14 });
