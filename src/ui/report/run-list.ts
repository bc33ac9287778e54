import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { present } from "../../common/present.ts";
import type { Usage } from "../../flows/events.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import { BATCH_RECORD } from "../../run/undo.ts";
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

/** Each run by itself, but the runs of one batch together. */
export function groupBatches(runs: RunFolder[]): RunFolder[][] {
  const groups = new Map<string, RunFolder[]>();
  for (const run of runs) {
    const key = run.header()?.batch?.id ?? run.id;
    groups.set(key, groups.get(key) ?? []);
    groups.get(key)?.push(run);
  }
  return [...groups.values()];
}

/** A batch goes by the id that undoes it, or else by its latest task's. */
export function listedAsOne(group: RunFolder[]): Listed {
  const all = group.map(listed);
  const record = group.find((run) => run.header()?.boss === BATCH_RECORD);
  const first = present(all.find(({ id }) => id === record?.id) ?? all[0], "A run of the group");
  const tasks = all.filter(({ id }) => id !== record?.id);
  const batch = group[0]?.header()?.batch;
  if (!batch || tasks.length === 0) return first;
  const done = tasks.filter(({ status }) => status === "done").length;
  const { status } =
    all.find(({ status }) => status === "running") ?? all.find(({ status }) => status !== "done") ?? first;
  return {
    ...first,
    status,
    goal: `Batch ${batch.file}: ${done} of ${tasks.length} runs done`,
    usage: totalUsage(tasks),
  };
}

export function totalUsage(runs: Listed[]): Usage {
  const usages = runs.flatMap(({ usage }) => (usage?.calls ? usage : []));
  const sum = (field: keyof Usage) => usages.reduce((total, usage) => total + (usage[field] ?? 0), 0);
  const cost = usages.length > 0 && usages.every(({ cost }) => cost === null) ? null : sum("cost");
  return { calls: sum("calls"), input_tokens: sum("input_tokens"), output_tokens: sum("output_tokens"), cost };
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
