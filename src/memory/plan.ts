import { say } from "../common/templates.ts";

export interface PlanStep {
  text: string;
  done: boolean;
  /** Sub-bullets and indented lines. */
  details?: string[];
}

const ITEM = /^(\s*)((?:[-*+•–]\s+|[-*+](?=\[)|\d+[.)](?:\s+|(?=\D)))?)(?:\[([ xX✓✔]?)\](?!\()\s*)?(.*)$/s;
const NOT_A_STEP = /^\s*(#{1,6}(\s|$)|[-=*_]{3,}\s*$|```|[-*+]?\s*$)/;
const UNDERLINE = /^(={3,}|-{3,})\s*$/;

/** Reads a checklist as people type it: any bullet or number or none, with or without boxes. */
export function parsePlan(markdown: string): PlanStep[] {
  return locateSteps(markdown.split("\n")).map(({ step }) => step);
}

export function newSteps(texts: string[]): PlanStep[] {
  const lines = texts.map((text) => text.replace(/\s+/g, " ").trim());
  return lines.map((line) => ({ text: line.replace(/^\d+[.)] /, ""), done: false })).filter(({ text }) => text);
}

export function formatPlan(steps: PlanStep[], bullet: (index: number) => string = () => "-"): string {
  const lines = steps.flatMap(({ text, done, details = [] }, index) => [
    `${bullet(index)} [${done ? "x" : " "}] ${text}`,
    ...details.map((detail) => `   ${detail}`),
  ]);
  return lines.join("\n");
}

export function numberedPlan(steps: PlanStep[]): string {
  return formatPlan(steps, (index) => `${index + 1}.`);
}

/** Ticks the steps at `indexes` of `seen`, found by their text, and leaves every other character as it was. */
export function tickSteps(markdown: string, seen: PlanStep[], indexes: number[]): string {
  const lines = markdown.split("\n");
  const located = locateSteps(lines);
  for (const index of indexes) {
    const hasSameText = ({ text }: PlanStep) => text === seen[index]?.text;
    const twinsBefore = seen.slice(0, index).filter(hasSameText).length;
    const found = located.filter(({ step }) => hasSameText(step))[twinsBefore];
    if (found) lines[found.line] = `${found.lead}[x] ${found.step.text}`;
  }
  return lines.join("\n");
}

/** What an edit changed, in words. Empty when nothing did. */
export function describeEdit(before: PlanStep[], after: PlanStep[]): string[] {
  if (formatPlan(before) === formatPlan(after)) return [];
  const twinIn = (steps: PlanStep[], { text }: PlanStep) => steps.find((step) => step.text === text);
  const removed = before.filter((step) => !twinIn(after, step)).map(({ text }) => say("memory.step_removed", { text }));
  const changed = after.flatMap((step) => {
    const old = twinIn(before, step);
    if (!old) return say("memory.step_added", { text: step.text });
    if (old.done !== step.done) return say("memory.step_marked", { done: step.done, text: step.text });
    return String(old.details) === String(step.details) ? [] : say("memory.step_details_changed", { text: step.text });
  });
  const changes = [...removed, ...changed];
  return changes.length > 0 ? changes : [say("memory.steps_reordered")];
}

interface LocatedStep {
  step: PlanStep;
  line: number;
  /** The indent and bullet. */
  lead: string;
  depth: number;
}

function locateSteps(lines: string[]): LocatedStep[] {
  const located: LocatedStep[] = [];
  let inComment = false;
  for (const [line, source] of lines.entries()) {
    inComment ||= source.trimStart().startsWith("<!--");
    if (inComment) {
      inComment = !source.includes("-->");
      continue;
    }
    const [, indent = "", bullet = "", box, rest = ""] = ITEM.exec(source) ?? [];
    const text = rest.trim();
    const isBare = !bullet && box === undefined;
    const isTitle = isBare && (UNDERLINE.test(lines[line + 1] ?? "") || (located.length === 0 && text.endsWith(":")));
    if (!text || isTitle || NOT_A_STEP.test(source)) continue;

    const depth = indent.replaceAll("\t", "    ").length;
    const parent = located.at(-1);
    if (parent && depth >= parent.depth + 2) parent.step.details = [...(parent.step.details ?? []), source.trim()];
    else located.push({ step: { text, done: Boolean(box?.trim()) }, line, lead: indent + bullet, depth });
  }
  return located;
}
