import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { RunFolder } from "../../memory/run-folder.ts";

/** By the run's own record, which `jarvis prune` may delete. So the history is told too. */
export function isUndone(home: string, run: string | undefined): boolean {
  return run !== undefined && new ChangeLog(new RunFolder(home, run).changes).isUndone();
}
