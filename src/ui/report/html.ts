import { oneLine } from "../../common/clip.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { PlanStep } from "../../memory/plan.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import type { Place } from "../../run/undo.ts";
import { type BossNode, BossTree } from "../boss-tree.ts";
import { isToldElsewhere, titleOf } from "../command-words.ts";
import { answerOf, formatDuration, formatTime, formatUsage } from "../format.ts";
import { Outcome } from "../outcome.ts";
import { answerHtml, source } from "./answer.ts";
import { badge, page, text } from "./page.ts";
import { picturesOf } from "./run-pictures.ts";
import type { RunRecord } from "./run-record.ts";

type Plan = { steps: PlanStep[] };
type Part = string | Plan | BossNode;

/** A run as one page that needs no other file. */
export async function htmlReport(record: RunRecord, folder: RunFolder, place: Place): Promise<string> {
  const { id, goal, status, startedAt, durationMs, usage, events } = record;
  const outcome = new Outcome();
  for (const event of events) outcome.apply(event);
  const ending = events.findLast((event) => event.type === "run.finished");
  const model = events.find((event) => event.type === "run.started")?.model ?? "";
  const facts = [formatTime(startedAt), formatDuration(durationMs), model, formatUsage(usage)];
  const remarks = [
    status === "refused" && "You did not accept this answer.",
    record.isUndone && "Its changes to files have been undone.",
  ].flatMap((remark) => (remark ? `<p class="trouble">${remark}</p>` : []));
  // That one stands at the top.
  const last = ending?.status === "done" && events.findLast((event) => event.type === "answer" && event.final);
  const lists = outcome.lists.map(([label, items]) => `<dt>${label}</dt><dd>${items.map(code).join(" ")}</dd>`);
  const body = `<header>
<p class="facts">Jarvis run ${text(id)}</p>
<h1>${text(goal)}</h1>
<p class="facts">${badge(status)} ${facts.map(text).join(" · ")}</p>
${remarks.join("")}</header>
<section class="answer">${ending ? answerHtml(answerOf(ending)) : ""}</section>
${await picturesOf(events, folder, place)}
<dl>${lists.join("")}</dl>
<h2>How it was done</h2>
${steps(events.filter((event) => event !== last))}`;
  return page(oneLine(goal, 80), body);
}

/** Each boss is a section inside its caller's, so that parallel work does not interleave. */
function steps(events: RunEvent[]): string {
  const tree = new BossTree();
  const parts = new Map<BossNode | undefined, Part[]>();
  const add = (node: BossNode | undefined, part: Part) => parts.get(node)?.push(part) ?? parts.set(node, [part]);
  const plans = new Map<BossNode | undefined, Plan>();
  for (const event of events) {
    if (event.type === "boss.started") tree.apply(event);
    const node = tree.at(event.path);
    if (event.type === "boss.started" && node) add(node.parent, node);
    else if (event.type === "plan.changed") {
      // A tick or an edit shows in the plan where it stands, and so does the work on a plan that was handed down.
      const [own, callers] = [plans.get(node), plans.get(node?.parent)];
      const isHandedDown = !own && callers && wordsOf(callers.steps) === wordsOf(event.steps);
      const standing = isHandedDown ? callers : event.cause === "written" ? undefined : own;
      const shown = Object.assign(standing ?? {}, { steps: event.steps });
      plans.set(node, shown);
      if (!standing) add(node, shown);
    } else if (node) add(node, step(event, node));
    if (event.type !== "boss.started") tree.apply(event);
  }
  const render = (part: Part): string => {
    if (typeof part === "string") return part;
    if (!("name" in part)) return plan(part.steps);
    const inside = (parts.get(part) ?? []).map(render).join("");
    const title = `<summary><b>${text(part.name)}</b> ${text(part.goal)}</summary>`;
    return part.parent ? `<details class="boss" open>${title}${inside}</details>\n` : inside;
  };
  return tree.root ? render(tree.root) : "";
}

function step(event: RunEvent, { command, parent }: BossNode): string {
  if (event.type === "user.said") return `<p class="said"><b>You</b> ${text(event.text)}</p>\n`;
  if (event.type === "answer") return `<blockquote>${answerHtml(event.text)}</blockquote>\n`;
  if (event.type === "boss.finished" && parent)
    return `<p class="${text(event.status)} end">${text(event.summary)}</p>\n`;
  if (event.type !== "command.finished" || !command || isToldElsewhere(command)) return "";
  const { snippet, args } = command;
  const output = [event.output.trimEnd(), ...event.notices].filter(Boolean).join("\n");
  return [
    `<div class="command"><p class="${event.status === "ok" ? "done" : "failed"} end">${text(titleOf(command))}</p>`,
    snippet ? source(snippet.code, snippet.language) : "",
    typeof args.tests === "string" ? source(args.tests, "python") : "",
    output ? `<pre class="output">\n${text(output)}</pre>` : "",
    "</div>\n",
  ].join("");
}

function plan(steps: PlanStep[]): string {
  const item = ({ text: words, done, details = [] }: PlanStep) =>
    `<li${done ? ' class="ticked"' : ""}>${[words, ...details].map(text).join("<br>")}</li>`;
  return `<ol class="plan">${steps.map(item).join("")}</ol>\n`;
}

const wordsOf = (steps: PlanStep[]) => steps.map((each) => each.text).join("\n");
const code = (value: string) => `<code>${text(value)}</code>`;
