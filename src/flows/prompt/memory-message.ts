import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { numberedPlan } from "../../memory/plan.ts";
import type { MemoryPart, Task } from "../task.ts";
import { shareOut } from "./budget.ts";
import { callerPart, logsPart, workspacePart } from "./parts.ts";

/** The user's words, the notes and the plan fold last: they may take this much before the other parts get any. */
const PINNED_SHARE = 0.6;
/** Their size counts in steps, so that one more note does not reshape the parts before it. */
const PINNED_STEP_SHARE = 0.15;
const TITLE_BYTES = 48;
const PIECE_BYTES = 26;

interface MemoryMessage {
  /** The goal, and what stays the same from step to step. */
  stable: string;
  /** A piece for each entry. Between folds, a step only adds pieces. */
  logs: string[];
  changing: string;
  /** In bytes, without the goal. */
  size: number;
}

/** The memory as the model sees it, most stable first. */
export async function memoryMessage(task: Task, budget: number): Promise<MemoryMessage> {
  const pinned = pinnedSections(task, budget * PINNED_SHARE);
  const step = budget * PINNED_STEP_SHARE;
  const room = budget - Math.ceil(sizeOf(pinned) / step) * step;

  const parts = [...task.sharedParts, workspacePart, ...task.boss.memoryParts, ...(task.caller ? [callerPart] : [])];
  const totalWeight = parts.reduce((sum, { weight }) => sum + weight, logsPart.weight);
  const read = async (part: MemoryPart) => {
    const share = Math.floor((room * part.weight) / totalWeight) - TITLE_BYTES;
    return section(part.title, clip(task.secrets.mask(await part.read(task, share)), share));
  };
  const readAll = async (some: MemoryPart[]) => join(await Promise.all(some.map(read)));

  const stable = await readAll(parts.filter(({ changes }) => !changes));
  const logs = (await read(logsPart)).split(/(?=\n\d+\. \S+ \((?:ok|failed)\)|\n<\/data>$)/);
  const endOfLogs = logs.pop() ?? "";
  const changing = join([endOfLogs, pinned, await readAll(parts.filter(({ changes }) => changes))]);
  const size = sizeOf(stable + logs.join("") + changing) + logs.length * PIECE_BYTES;
  return { stable: join([goalSections(task), stable]), logs, changing, size };
}

export function goalSections({ memory, goal }: Task): string {
  if (goal === memory.goal) return section(say("titles.goal"), goal);
  return join([section(say("titles.overall_goal"), memory.goal), section(say("titles.own_goal"), goal)]);
}

function pinnedSections({ user, memory, plan }: Task, budget: number): string {
  const bullets = (lines: string[]) => lines.map((line) => `- ${line}`).join("\n");
  const titles = [say("titles.words"), say("titles.notes"), say("titles.plan")];
  const texts = [bullets(user.words), bullets(memory.notes), numberedPlan(plan)];
  const shares = shareOut(texts.map(sizeOf), budget - titles.length * TITLE_BYTES);
  return join(titles.map((title, index) => section(title, clip(texts[index] ?? "", shares[index] ?? 0))));
}

function section(title: string, text: string): string {
  return text && `# ${title}\n${text}`;
}

function join(sections: string[]): string {
  return sections.filter(Boolean).join("\n\n");
}
