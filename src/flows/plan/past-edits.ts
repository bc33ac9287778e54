import { basename, join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import type { JournalEntry } from "../../memory/journal.ts";
import type { PlanLine } from "../../memory/plan.ts";
import { PlanFile } from "../../memory/plan-file.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import type { RunEvent } from "../events.ts";
import { KnownPlan } from "./known-plan.ts";
import type { SavedPlan } from "./plan-keeper.ts";

interface Call {
  boss: string;
  plan: KnownPlan;
  file?: string;
}

/** What the user wrote in the plans of a past run, or ruled out there. */
export function pastPlanEdits(run: RunFolder, entries: JournalEntry<RunEvent>[]): string[] {
  const calls = callsIn(entries);
  const [top] = calls;
  // The top boss may never have been asked again after an edit, so its file can be ahead of the journal.
  const last = top?.file && linesIn(new PlanFile(join(run.memoryFiles, basename(top.file)), top.boss));
  if (last) top.plan = top.plan.edited(last);
  return calls.flatMap(({ plan, boss }) => plan.usersPartInWords(boss));
}

/** Each call of a boss, with its plan as it last stood. */
function callsIn(entries: JournalEntry<RunEvent>[]): Call[] {
  const calls = new Map<string, Call>();
  for (const { key = "", result, event } of entries) {
    if (event?.type === "boss.started") calls.set(event.path, { boss: event.name, plan: new KnownPlan() });
    const call = calls.get(event?.path ?? key.replace(/:plan#\d+$/, ""));
    if (!call) continue;
    const edited = (result as SavedPlan | undefined)?.edited;
    if (edited) call.plan = call.plan.edited(edited);
    if (event?.type !== "plan.changed") continue;
    call.file = event.file;
    if (event.cause === "written") call.plan = call.plan.redrafted(event.steps);
    else call.plan = event.cause === "edited" ? call.plan.edited(event.steps) : call.plan.with(event.steps);
  }
  return [...calls.values()];
}

/** A file that cannot be read must not end the conversation. */
function linesIn(file: PlanFile): PlanLine[] | undefined {
  try {
    return file.readWhole();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
