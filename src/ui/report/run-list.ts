import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import { formatCost, formatTime } from "../format.ts";
import { shortPath, shown, truncate } from "../text/layout.ts";
import { dim, green, red, yellow } from "../text/style.ts";
import { type RunRecord, readRecord } from "./run-record.ts";

export type Listed = Pick<RunRecord, "id"> &
  Partial<Pick<RunRecord, "goal" | "cwd" | "startedAt" | "usage">> & { status: string };

/** One damaged journal must not hide the other runs. */
export function listed(folder: RunFolder): Listed {
  try {
    const { id, status, goal, cwd, startedAt, usage } = readRecord(folder);
    return { id, status, goal, cwd, startedAt, usage };
  } catch (error) {
    if (error instanceof UsageError) return { id: folder.id, status: "unreadable" };
    throw error;
  }
}

/** A run in a line, or in two where the window is narrow or the folder is wanted. */
export function runLine({ id, status, goal = "", cwd, startedAt, usage }: Listed, width: number, withFolder: boolean) {
  const paint = status === "done" ? green : status === "failed" ? red : yellow;
  const facts = `${id}  ${paint(status.padEnd(11))} ${(usage ? formatCost(usage.cost) : "").padStart(8)}`;
  const text = shown(oneLine(goal, 200));
  if (!withFolder && width >= 72) return truncate(`${facts}  ${text}`, width);
  const place = [startedAt && formatTime(startedAt), withFolder && cwd && shortPath(cwd)].filter(Boolean).join("  ");
  return [facts, truncate(`  ${text}`, width), `  ${dim(place)}`].join("\n");
}
