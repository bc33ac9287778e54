import { type PlanLine, type PlanStep, stepsOf } from "./plan.ts";

const ITEM = /^(\s*)((?:[-*+•–]\s+|[-*+](?=\[)|\d+[.)](?:\s+|(?=\D)))?)(?:\[([ xX✓✔]?)\](?!\()\s*)?(.*)$/s;
const ONLY_LAYOUT = /^\s*(#+|[-=*_]{3,}|`{3,}\s*[\w-]*|[-*+]?)\s*$/;
const HEADING = /^\s*#{1,6}\s/;
const UNDERLINE = /^(={3,}|-{3,})\s*$/;
const REMARK_MARKS = /^\s*(#+|<!--)|-->\s*$/g;
/** Such as "My plan:", which says nothing. */
const BARE_TITLE = /^#+\s*(\w+ )?plan:?$/i;
const WITH_A_BOX = /^\s*([-*+]\s+|\d+[.)]\s+)?\[[ xX]?\]\s/;

interface Located {
  line: PlanLine;
  /** Where it starts in the file, from 0. */
  at: number;
  /** The indent and bullet. */
  lead: string;
  depth: number;
}

/** Reads a checklist as people type it: any bullet or number or none, with or without boxes. */
export function parsePlan(markdown: string): PlanStep[] {
  return stepsOf(parseWholePlan(markdown));
}

/** The steps, with the remarks between them. */
export function parseWholePlan(markdown: string): PlanLine[] {
  return locate(markdown.split("\n")).map(({ line }) => line);
}

/** Ticks the steps at `indexes` of `seen`, found by their text, and leaves every other character as it was. */
export function tickSteps(markdown: string, seen: PlanStep[], indexes: number[]): string {
  const sources = markdown.split("\n");
  const steps = locate(sources).filter(({ line }) => !line.isRemark);
  for (const index of indexes) {
    const hasSameText = ({ text }: PlanStep) => text === seen[index]?.text;
    const twinsBefore = seen.slice(0, index).filter(hasSameText).length;
    const found = steps.filter(({ line }) => hasSameText(line))[twinsBefore];
    if (found) sources[found.at] = `${found.lead}[x] ${found.line.text}`;
  }
  return sources.join("\n");
}

function locate(sources: string[]): Located[] {
  const located: Located[] = [];
  let parent: Located | undefined;
  for (let at = 0; at < sources.length; at++) {
    const source = sources[at] ?? "";
    const [, indent = "", bullet = "", box, rest = ""] = ITEM.exec(source) ?? [];
    const text = rest.trim();
    if (!text || ONLY_LAYOUT.test(source)) continue;

    const depth = indent.replaceAll("\t", "    ").length;
    const place = { at, lead: indent + bullet, depth };
    const isBare = !bullet && box === undefined;
    const isTitle = isBare && (UNDERLINE.test(sources[at + 1] ?? "") || (!parent && text.endsWith(":")));
    const comment = commentAt(sources, at);
    const remark = comment ?? (HEADING.test(source) ? [source] : isTitle ? [`# ${text}`] : undefined);
    if (remark) {
      located.push(...asRemark(remark).map((line) => ({ line, ...place })));
      at += remark.length - 1;
    } else if (parent && depth >= parent.depth + 2) {
      parent.line.details = [...(parent.line.details ?? []), source.trim()];
    } else {
      parent = { line: { text, done: Boolean(box?.trim()) }, ...place };
      located.push(parent);
    }
  }
  return located;
}

/** The lines of a comment that starts here. One that is never closed ends with its line, and swallows no step. */
function commentAt(sources: string[], at: number): string[] | undefined {
  if (!sources[at]?.trimStart().startsWith("<!--")) return undefined;
  const end = sources.findIndex((source, index) => index >= at && source.includes("-->"));
  return sources.slice(at, Math.max(at, end) + 1);
}

/** It keeps its marks, so that it is a remark when it is written back. Steps that are commented out make none. */
function asRemark(sources: string[]): PlanLine[] {
  const said = sources.map((source) => source.replace(REMARK_MARKS, "")).filter((source) => source.trim());
  const text = sources.join(" ").replace(/\s+/g, " ").trim();
  if (said.every((source) => WITH_A_BOX.test(source)) || BARE_TITLE.test(text)) return [];
  const isOpen = text.startsWith("<!--") && !text.includes("-->");
  return [{ text: isOpen ? `${text} -->` : text, done: false, isRemark: true }];
}
