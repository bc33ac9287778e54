import { isLocked } from "../../common/lock.ts";
import type { RunEvent, RunResult, Status, Usage } from "../../flows/events.ts";
import { type JournalHeader, readJournal } from "../../memory/journal.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import { isUndone, remarkIn, wasRefused } from "../../run/earlier-turns.ts";
import { chargesIn, Meter } from "../../run/meter.ts";

/** A run as its journal tells it. */
export interface RunRecord extends JournalHeader {
  /** A run that was both refused and undone is "refused". */
  status: Status | "running" | "killed" | "refused" | "undone";
  isUndone: boolean;
  usage: Usage;
  durationMs: number;
  /** Ends in `run.finished`, even if the run never got so far. What the user answered is there as `user.said`. */
  events: RunEvent[];
}

export function readRecord(folder: RunFolder): RunRecord {
  const { header, entries } = readJournal<RunEvent>(folder.journal);
  const meter = new Meter({ maxSteps: 0, maxCost: 0 });
  for (const charge of chargesIn(entries)) meter.add(charge);
  const { usage } = meter;
  const origin = { run: header.id, path: header.boss };
  const events = entries.flatMap((entry): RunEvent[] => {
    const { event } = entry;
    const text = event ? undefined : remarkIn(entry);
    return event ? [event] : text ? [{ type: "user.said", text, ...origin }] : [];
  });

  const last = events.findLast(({ type }) => type === "run.finished" || type === "run.started");
  const status = last?.type === "run.finished" ? last.status : isLocked(folder.lock) ? "running" : "killed";
  if (status === "running" || status === "killed")
    events.push({ type: "run.finished", ...unfinished(status, usage), ...origin });
  const durationMs = Math.max(0, (entries.at(-1)?.at ?? 0) - Date.parse(header.startedAt));
  const isTakenBack = status !== "running" && isUndone(folder);
  const verdict = status === "done" && wasRefused(entries) ? "refused" : isTakenBack ? "undone" : status;
  return { ...header, status: verdict, isUndone: isTakenBack, usage, durationMs, events };
}

function unfinished(status: "running" | "killed", usage: Usage): RunResult {
  const summary = status === "running" ? "This run is still going on." : "This run was killed before it ended.";
  const files = { made: [], changed: [], deleted: [] };
  return { status: "interrupted", summary, result: null, usage, files, resumable: status === "killed" };
}
