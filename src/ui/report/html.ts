import { basename } from "node:path";
import { Marked } from "marked";
import { oneLine } from "../../common/clip.ts";
import { safeText } from "../../common/safe-text.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { PlanStep } from "../../memory/plan.ts";
import { type BossNode, BossTree } from "../boss-tree.ts";
import { isToldElsewhere, titleOf } from "../command-words.ts";
import { answerOf, formatDuration, formatTime, formatUsage } from "../format.ts";
import { Outcome } from "../outcome.ts";
import { readPicture } from "../pictures.ts";
import { escapeHtml, highlightAsHtml } from "../text/highlight.ts";
import { page, text } from "./page.ts";
import type { RunRecord } from "./run-record.ts";

const MOST_PICTURES = 24;

/** A run as one page that needs no other file. */
export function htmlReport(record: RunRecord): string {
  const { id, goal, status, startedAt, durationMs, usage, events } = record;
  const outcome = new Outcome();
  for (const event of events) outcome.apply(event);
  const ending = events.findLast((event) => event.type === "run.finished");
  const model = events.find((event) => event.type === "run.started")?.model ?? "";
  const facts = [formatTime(startedAt), formatDuration(durationMs), model, formatUsage(usage)];
  const figures = events.flatMap((event) => (event.type === "figure.saved" ? event.file : []));
  const lists = outcome.lists.map(([label, items]) => `<dt>${label}</dt><dd>${items.map(code).join(" ")}</dd>`);
  const body = `<header>
<p class="facts">Jarvis run ${text(id)}</p>
<h1>${text(goal)}</h1>
<p class="facts"><span class="status ${text(status)}">${text(status)}</span> ${facts.map(text).join(" · ")}</p>
</header>
<section class="answer">${ending ? markdown(answerOf(ending)) : ""}</section>
${pictures([...figures, ...outcome.written])}
<dl>${lists.join("")}</dl>
<h2>How it was done</h2>
${steps(events)}`;
  return page(oneLine(goal, 80), body);
}

/** Each boss is a section inside its caller's, so that parallel work does not interleave. */
function steps(events: RunEvent[]): string {
  const tree = new BossTree();
  const parts = new Map<BossNode | undefined, (string | BossNode)[]>();
  const add = (node: BossNode | undefined, part: string | BossNode) =>
    parts.get(node)?.push(part) ?? parts.set(node, [part]);
  const latestPlan = new Map<BossNode | undefined, number>();
  for (const event of events) {
    if (event.type === "boss.started") tree.apply(event);
    const node = tree.at(event.path);
    if (event.type === "boss.started" && node) add(node.parent, node);
    else if (event.type === "plan.changed") {
      // A tick shows in the plan where it stands.
      const list = parts.get(node) ?? [];
      if (event.cause !== "ticked") latestPlan.set(node, list.length);
      list[latestPlan.get(node) ?? 0] = plan(event.steps);
      parts.set(node, list);
    } else if (node) add(node, step(event, node));
    if (event.type !== "boss.started") tree.apply(event);
  }
  const render = (part: string | BossNode): string => {
    if (typeof part === "string") return part;
    const inside = (parts.get(part) ?? []).map(render).join("");
    const title = `<summary><b>${text(part.name)}</b> ${text(part.goal)}</summary>`;
    return part.parent ? `<details class="boss" open>${title}${inside}</details>\n` : inside;
  };
  return tree.root ? render(tree.root) : "";
}

function step(event: RunEvent, { command, parent }: BossNode): string {
  if (event.type === "user.said") return `<p class="said"><b>You</b> ${text(event.text)}</p>\n`;
  if (event.type === "answer") return `<blockquote>${markdown(event.text)}</blockquote>\n`;
  if (event.type === "boss.finished" && parent)
    return `<p class="${text(event.status)} end">${text(event.summary)}</p>\n`;
  if (event.type !== "command.finished" || !command || isToldElsewhere(command)) return "";
  const { snippet, args } = command;
  const output = [event.output.trimEnd(), ...event.notices].filter(Boolean).join("\n");
  return [
    `<div class="command"><p class="${event.status === "ok" ? "done" : "failed"} end">${text(titleOf(command))}</p>`,
    snippet ? source(snippet.code, snippet.language) : "",
    typeof args.tests === "string" ? source(args.tests, "python") : "",
    output ? `<pre class="output">${text(output)}</pre>` : "",
    "</div>\n",
  ].join("");
}

function plan(steps: PlanStep[]): string {
  const item = ({ text: words, done, details = [] }: PlanStep) =>
    `<li${done ? ' class="ticked"' : ""}>${[words, ...details].map(text).join("<br>")}</li>`;
  return `<ol class="plan">${steps.map(item).join("")}</ol>\n`;
}

function pictures(files: string[]): string {
  const figures: string[] = [];
  for (const file of files) {
    const picture = figures.length < MOST_PICTURES ? readPicture(file) : undefined;
    if (!picture) continue;
    const name = text(basename(file));
    const image = `<img alt="${name}" src="data:${picture.type};base64,${picture.bytes.toString("base64")}">`;
    figures.push(`<figure>${image}<figcaption>${name}</figcaption></figure>`);
  }
  return figures.join("\n");
}

/** Markdown's own styling, but none of its ways to bring in markup, a link or a picture. */
const renderer = new Marked({
  breaks: true,
  tokenizer: { html: () => undefined, tag: () => undefined },
  renderer: {
    link: ({ raw }) => escapeHtml(raw),
    image: ({ raw }) => escapeHtml(raw),
    code: ({ text, lang = "" }) => source(text, lang),
    del: ({ raw }) => (raw.startsWith("~~") ? false : escapeHtml(raw)),
  },
});

const markdown = (value: string) => renderer.parse(safeText(value), { async: false });
const code = (value: string) => `<code>${text(value)}</code>`;
const source = (value: string, language: string) =>
  `<pre>${highlightAsHtml(safeText(value.trimEnd()), language)}</pre>`;
