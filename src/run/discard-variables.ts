import { VariableStore } from "../interpreter/variable-store.ts";
import { listRuns, type RunFolder } from "../memory/run-folder.ts";

/** So many of the runs before a follow-up keep their saved variables. A long talk would otherwise fill the disk. */
const STORES_KEPT = 4;

/** `earlier` has the newest run first. */
export function dropOldVariables(earlier: RunFolder[]): void {
  const stores = earlier.map((run) => new VariableStore(run.variables)).filter((store) => store.isFilled);
  for (const store of stores.slice(STORES_KEPT)) store.discard("only the last few runs of a conversation keep theirs");
}

/** After an undo, values that the run worked out no longer match the files. The runs that follow it hold them too. */
export function discardVariables(home: string, undone: RunFolder): void {
  const later = listRuns(home).filter(({ id }) => id >= undone.id);
  const affected = new Set([undone.id]);
  for (const run of later.toReversed()) if (affected.has(run.header()?.follows ?? "")) affected.add(run.id);
  for (const run of later) if (affected.has(run.id)) new VariableStore(run.variables).discard("a run was undone");
}
