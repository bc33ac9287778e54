import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { planSections } from "../plan/plan-sections.ts";
import type { MemoryPart, Task } from "../task/task.ts";
import { shareOut } from "./budget.ts";
import { callerPart, workspacePart } from "./parts.ts";
import { paragraphs, section } from "./text-parts.ts";

/** The user's words, the notes and the plans fold last: they may take this much before the other parts get any. */
const PINNED_SHARE = 0.75;
/** Their size counts in steps, so that one more note does not reshape the parts before it. */
const PINNED_STEP_SHARE = 0.15;
/** A large budget is a cap and no target, so a part gets at most this much for each point of its weight. */
const BYTES_A_WEIGHT = 400;
const TITLE_BYTES = 80;

interface Sections {
  /** The goal, and what stays the same from step to step. It comes before the logs. */
  stable: string;
  changing: string;
  /** In bytes, without the goal. */
  size: number;
}

/** The memory as the model sees it, but for the logs. */
export async function memorySections(task: Task, budget: number): Promise<Sections> {
  const pinned = pinnedSections(task, budget * PINNED_SHARE);
  const step = budget * PINNED_STEP_SHARE;
  const room = budget - Math.ceil(sizeOf(pinned) / step) * step;

  const parts = [
    ...task.run.sharedParts,
    workspacePart,
    ...task.boss.memoryParts,
    ...(task.caller ? [callerPart] : []),
  ];
  const totalWeight = parts.reduce((sum, { weight }) => sum + weight, 0);
  const read = async (part: MemoryPart) => {
    const share = Math.floor(Math.min(room / totalWeight, BYTES_A_WEIGHT) * part.weight) - TITLE_BYTES;
    return section(part.title, clip(task.run.secrets.mask(await part.read(task, share)), share));
  };
  const readAll = async (some: MemoryPart[]) => paragraphs(await Promise.all(some.map(read)));

  const stable = await readAll(parts.filter(({ changes }) => !changes));
  const changing = paragraphs([pinned, await readAll(parts.filter(({ changes }) => changes))]);
  return { stable: paragraphs([goalSections(task), stable]), changing, size: sizeOf(stable + changing) };
}

export function goalSections({ run: { memory }, goal, answersUser }: Task): string {
  const goals =
    goal === memory.goal
      ? [section(say("titles.goal"), goal)]
      : [section(say("titles.overall_goal"), memory.goal), section(say("titles.own_goal"), goal)];
  return paragraphs([...goals, answersUser ? say("turn.answers_user") : ""]);
}

function pinnedSections(task: Task, budget: number): string {
  const list = (title: string, lines: string[]) => {
    const text = lines.map((line) => `- ${line}`).join("\n");
    return { title, text: (share = Infinity) => clip(text, share) };
  };
  const all = [
    list(say("titles.words"), task.run.user.words),
    list(say("titles.notes"), task.run.memory.notes),
    ...planSections(task.plan),
  ];
  const needs = all.map(({ text }) => sizeOf(text()));
  const shares = shareOut(needs, budget - needs.filter(Boolean).length * TITLE_BYTES);
  return paragraphs(all.map(({ title, text }, index) => section(title, text(shares[index]))));
}
