import { oneLine } from "../../common/clip.ts";
import { fieldsOf, isRecord } from "../../common/is-record.ts";
import { formatTime } from "../format.ts";
import { page, text } from "./page.ts";

const MOST_PLOTS = 60;
const MOST_ROWS = 2000;
const PLOT = { width: 360, height: 110, margin: 8 };

/** What the page needs to know of a run of a job. */
interface JobRun {
  at: string;
  due?: string;
  status: string;
  how?: string;
  values: Record<string, string>;
  result: unknown;
  answer: string | null;
  findings: { file: string | null; message: string }[];
}

interface Point {
  index: number;
  value: number;
  run: JobRun;
}

/** A job's history, with each number of its result plotted from run to run. */
export function jobPage({ name, facts, runs }: { name: string; facts: string; runs: JobRun[] }): string {
  const series = [...seriesOf(runs)];
  const more =
    series.length > MOST_PLOTS
      ? `<p class="facts">${series.length - MOST_PLOTS} more numbers are not plotted.</p>`
      : "";
  const plots = series.slice(0, MOST_PLOTS).map(([label, points]) => plot(label, points, runs));
  const body = `<header>
<p class="facts">Jarvis job</p>
<h1>${text(name)}</h1>
<p class="facts">${text(facts.replace(/ {2,}/g, " · "))}</p>
</header>
<div class="plots">${plots.join("\n")}</div>${more}
<h2>History</h2>
<table class="history">
<tr><th>When<th>Status<th>For<th>Answer and findings
${runs.slice(-MOST_ROWS).reverse().map(row).join("\n")}
</table>`;
  return page(name, body);
}

/** Only runs that were done, since a held result is in doubt. The newest run's numbers come first. */
function seriesOf(runs: JobRun[]): Map<string, Point[]> {
  const series = new Map<string, Point[]>();
  for (const [index, run] of [...runs.entries()].reverse()) {
    for (const [label, value] of run.status === "done" ? numbersIn(run.result, "") : []) {
      const points = series.get(label) ?? [];
      series.set(label, points);
      if (points[0]?.index !== index) points.unshift({ index, value, run });
    }
  }
  return series;
}

/** A row of a table is known by its text, so that it stays the same row when the order changes. */
function numbersIn(value: unknown, label: string): [string, number][] {
  const within = (name: string) => (label ? `${label} › ${name}` : name);
  if (typeof value === "number") return [[label || "result", value]];
  if (isRecord(value)) return Object.entries(value).flatMap(([key, item]) => numbersIn(item, within(key)));
  if (!Array.isArray(value)) return [];
  return value.flatMap((item, index) => {
    const name = (Array.isArray(item) ? item : Object.values(fieldsOf(item))).find((cell) => typeof cell === "string");
    return numbersIn(item, within(name ?? String(index + 1)));
  });
}

function plot(label: string, points: Point[], runs: JobRun[]): string {
  const { width, height, margin } = PLOT;
  const values = points.map(({ value }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const x = (index: number) => (margin + (index / Math.max(1, runs.length - 1)) * (width - 2 * margin)).toFixed(1);
  const y = (value: number) =>
    (height - margin - ((value - low) / (high - low || 1)) * (height - 2 * margin)).toFixed(1);
  const troubles = runs.flatMap(({ status }, index) =>
    status === "done" ? [] : `<line class="trouble" x1="${x(index)}" x2="${x(index)}" y1="0" y2="${height}"/>`,
  );
  const dots = points
    .slice(-120)
    .map(
      ({ index, value, run }) =>
        `<circle cx="${x(index)}" cy="${y(value)}" r="3"><title>${when(run)}: ${amount(value)}</title></circle>`,
    );
  return `<figure><figcaption>${text(oneLine(label, 80))} <b>${amount(values.at(-1) ?? 0)}</b></figcaption>
<svg viewBox="0 0 ${width} ${height}" role="img"><line x1="0" x2="${width}" y1="${y(0)}" y2="${y(0)}"/>${troubles.join("")}
<polyline points="${points.map(({ index, value }) => `${x(index)},${y(value)}`).join(" ")}"/>${dots.join("")}</svg>
<p class="facts">From ${amount(low)} to ${amount(high)}, over ${points.length} of ${runs.length} runs</p></figure>`;
}

function row(run: JobRun): string {
  const { status, how, values, answer, findings } = run;
  const found = findings.map(({ file, message }) => `<li>${text(file ? `${file}: ${message}` : message)}</li>`);
  const given = Object.entries(values).map(([name, value]) => `${name}=${value}`);
  const told = `${text(oneLine(answer?.replaceAll("\n", " · ") ?? "", 400))}${found.length > 0 ? `<ul>${found.join("")}</ul>` : ""}`;
  return `<tr><td>${when(run)}<td><span class="status ${text(status)}">${text(status)}</span> ${text(how ?? "")}<td>${text(given.join(" "))}<td>${told}`;
}

const when = ({ at, due }: JobRun) => formatTime(due ?? at);
const amount = (value: number) => value.toLocaleString("en-US", { maximumSignificantDigits: 10 });
