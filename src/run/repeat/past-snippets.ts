import { fieldsOf, ifString } from "../../common/is-record.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { LogLine } from "../../interpreter/snapshots/change-log.ts";
import type { JournalEntry } from "../../memory/journal.ts";

type Ran = Extract<RunEvent, { type: "code.ran" }>;

export interface PastSnippet
  extends Pick<Ran, "language" | "code" | "ok" | "completedLines" | "completedColumn" | "cutShort" | "hadDied"> {
  /** The interpreter that it ran in: "" for the run's own, else the path of a boss that ran in parallel. */
  lane: string;
  output: string;
  /** When it began and ended, in epoch milliseconds. */
  from: number;
  at: number;
  /** False only when the snapshots show that it changed no file. */
  mayHaveWritten: boolean;
  /** How all sessions had ended just before it, when the run was suspended or killed there. */
  afterBreak?: "exit" | "kill";
  /** Whether the variables came back after that break: as they were, or from before some snippets. */
  kept?: "fresh" | "stale";
}

export function laneOf(path: string): string {
  return /^.*\/parallel#\d+\/[^/]+/.exec(path)?.[0] ?? "";
}

/** Each snippet that ran, with all that the journal and the change log know of how it went. */
export function snippetsIn(entries: JournalEntry<RunEvent>[], log: LogLine[], isFollowUp: boolean): PastSnippet[] {
  const snippets: PastSnippet[] = [];
  const effects = new Map<string, Pick<PastSnippet, "from" | "at" | "afterBreak" | "kept"> & { result?: unknown }>();
  let afterBreak: PastSnippet["afterBreak"] = isFollowUp ? "exit" : undefined;
  let kept: PastSnippet["kept"];
  for (const { at, key = "", result, event } of entries) {
    const [, scope = "", isStart] = /^(.*\/(?:run_code|call_function)#\d+):effect#\d+(\.start)?$/.exec(key) ?? [];
    if (isStart) {
      effects.set(scope, { from: at, at, afterBreak, kept });
      afterBreak = kept = undefined;
    } else if (scope) effects.set(scope, { from: at, ...effects.get(scope), at, result });
    if (event?.type === "run.finished") afterBreak ??= "exit";
    if (event?.type === "run.started" && event.resumed) afterBreak ??= "kill";
    if (event?.type === "variables.restored" && event.names.length > 0 && afterBreak)
      kept = event.missed.length > 0 ? "stale" : "fresh";
    if (event?.type !== "code.ran") continue;
    const { result: outcome, ...effect } = effects.get(key.slice(0, key.lastIndexOf("!"))) ?? { from: 0, at };
    const { output } = fieldsOf(outcome);
    snippets.push({
      ...event,
      ...effect,
      lane: laneOf(event.path),
      output: ifString(output) ?? "",
      mayHaveWritten: mayHaveWritten(log, effect),
    });
  }
  return snippets;
}

function mayHaveWritten(log: LogLine[], { from, at }: { from: number; at: number }): boolean {
  const sets = log.flatMap((line) =>
    "by" in line && line.by === "run" && from <= line.to && line.to <= at ? line : [],
  );
  const writesElsewhere = log.some((line) => "baseline" in line && line.reach?.folders.length);
  return writesElsewhere || sets.length === 0 || sets.some(({ changes, unseen }) => changes.length > 0 || unseen);
}
