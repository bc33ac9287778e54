import { oneLine } from "../../common/clip.ts";
import type { Draft } from "../../flows/reply/draft.ts";
import type { BossNode } from "../boss-tree.ts";
import { isToldElsewhere, titleOf } from "../command-words.ts";
import { highlight } from "../text/highlight.ts";
import { hang, shown } from "../text/layout.ts";
import { bold, cyan, dim, green } from "../text/style.ts";
import type { Row } from "./screen.tsx";

const NARROWEST_COLUMN = 24;
const MOST_CODE_LINES = 8;
const MOST_OUTPUT_LINES = 8;
const MOST_DRAFT_CHARACTERS = 2000;
const LONGEST_LINE = 400;

/** When room is short, the lines of the highest rank go first. */
interface Line {
  text: string;
  rank: number;
}

/** The bosses at work, each with its checklist, in at most `height` rows. Parallel ones stand side by side. */
export function treeRows(root: BossNode, width: number, height: number, spinner: string): Row[] {
  const chain = chainFrom(root);
  const lanes = chain.at(-1)?.children ?? [];
  const own = chainLines(chain, spinner, width);
  if (lanes.length === 0) return fitTo(own, height);

  const top = fitTo(own, Math.floor(height / 4));
  const room = height - top.length;
  const across = Math.max(1, Math.min(lanes.length, Math.floor(width / NARROWEST_COLUMN)));
  const bands = Math.ceil(lanes.length / across);
  const bandHeight = Math.max(1, Math.floor(room / bands));
  const columns = lanes.map((lane) =>
    fitTo(chainLines(chainFrom(lane), spinner, Math.floor(width / across)), bandHeight),
  );
  const band = (index: number) => Array.from({ length: across }, (_, place) => columns[index * across + place] ?? []);
  return [...top, ...Array.from({ length: Math.min(bands, room) }, (_, index) => band(index))];
}

/** A boss and those below it, down to where the work forks. */
function chainFrom(node: BossNode): BossNode[] {
  const [only, another] = node.children;
  return only && !another ? [node, ...chainFrom(only)] : [node];
}

function chainLines(chain: BossNode[], spinner: string, width: number): Line[] {
  return chain.flatMap((node, depth) => {
    const isInnermost = depth === chain.length - 1;
    const lines = [
      heading(node, depth === 0, isInnermost),
      ...checklist(node, isInnermost || !node.parent ? 2 : 6),
      ...work(node, spinner),
      ...(node.draft ? draftLines(node.draft, width - 2 * depth - 1) : []),
    ];
    return lines.map(({ text, rank }) => ({ text: "  ".repeat(depth) + text, rank }));
  });
}

function heading({ name, lane, goal, steps }: BossNode, isFirst: boolean, isInnermost: boolean): Line {
  const count = steps.length > 0 ? dim(` ${steps.filter(({ done }) => done).length}/${steps.length}`) : "";
  if (lane && isFirst) return { text: `${bold(`[${lane}]`)}${count} ${brief(goal)}`, rank: -1 };
  return { text: bold(name) + count, rank: isInnermost ? 2 : 5 };
}

function checklist(node: BossNode, rank: number): Line[] {
  const { steps, current = steps.findIndex(({ done }) => !done) } = node;
  return steps.map(({ text, done }, index) => {
    const lead = done ? green("✓") : index === current ? cyan("▸") : dim("○");
    const distance = Math.abs(index - current);
    return { text: `  ${lead} ${done ? dim(brief(text)) : brief(text)}`, rank: distance ? 6 + distance : rank };
  });
}

function work({ command, activity, children }: BossNode, spinner: string): Line[] {
  const running = command && !isToldElsewhere(command) && children.length === 0 ? command : undefined;
  const { snippet, tail = "" } = running ?? {};
  const isInstalling = snippet?.language === "shell" && /\bpip3? install\b/.test(snippet.code);
  const title = activity ?? (isInstalling ? "Waiting: pip is installing packages" : running && titleOf(running));
  if (!title) return [];
  const code = snippet ? highlight(lines(snippet.code).slice(0, MOST_CODE_LINES).join("\n"), snippet.language) : "";
  const output = lines(shown(tail)).slice(-MOST_OUTPUT_LINES);
  return [
    { text: `  ${cyan(spinner)} ${brief(title)}`, rank: 0 },
    ...(code ? code.split("\n") : []).map((line, index) => ({ text: `    ${dim("│")} ${line}`, rank: 3 + index * 2 })),
    ...output.map((line, index) => ({ text: `      ${dim(line)}`, rank: (output.length - index) * 2 - 1 })),
  ];
}

/** The newest lines are the last to go. */
function draftLines({ steps, code, language, answer }: Draft, width: number): Line[] {
  const latest = (text: string) => text.slice(-MOST_DRAFT_CHARACTERS).trimEnd();
  const parts = [
    ...steps.map((step, index) => hang(`    ${dim(`${index + 1}.`)} `, brief(step), width)),
    code && highlight(lines(latest(code)).join("\n"), language).replace(/^/gm, `    ${dim("│")} `),
    answer && hang("    ", shown(latest(answer)), width),
  ];
  const all = parts.flatMap((part) => (part ? part.split("\n") : []));
  return all.map((text, index) => ({ text, rank: (all.length - index) / 2 }));
}

function fitTo(all: Line[], height: number): string[] {
  const kept = new Set(all.toSorted((a, b) => a.rank - b.rank).slice(0, height));
  return all.filter((line) => kept.has(line)).map(({ text }) => text);
}

function lines(text: string): string[] {
  const trimmed = text.trimEnd();
  return trimmed ? trimmed.split("\n").map((line) => line.slice(0, LONGEST_LINE)) : [];
}

function brief(text: string): string {
  return shown(oneLine(text, LONGEST_LINE));
}
