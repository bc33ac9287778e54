import { oneLine } from "../common/clip.ts";
import type { Scope } from "../flows/scope.ts";
import type { Restored } from "../interpreter/kept-variables.ts";
import { dropOldVariables } from "./discard-variables.ts";
import type { OpenRun } from "./open-run.ts";

/** Brings back the variables of a resumed run, or of the run that it follows. Model and user are told what is amiss. */
export async function restoreVariables({ bench, earlier, record }: OpenRun, scope: Scope): Promise<void> {
  const onWait = (reason: string) => scope.emit({ type: "waiting", reason });
  const folders = earlier.map(({ variables }) => variables);
  const restored = await bench.interpreter.restoreVariables(folders, { onWait });
  dropOldVariables(earlier);
  if (!restored) return;
  bench.lostState.restored = restored;
  record.announce({ type: "variables.restored", names: restored.names, lost: restored.lost, missed: restored.missed });
  for (const message of warningsOf(restored)) scope.emit({ type: "warning", message });
  if (restored.names.length > 0) scope.emit({ type: "notice", message: `Variables kept: ${listed(restored.names)}` });
}

function warningsOf({ lost, missed, problem }: Restored): string[] {
  const cause = problem ? `, since ${problem}` : "";
  const snippets = missed.slice(-5).map((code) => `\n  ${code}`);
  const later = missed.length === 1 ? "this snippet" : `${missed.length} later snippets, which end with these`;
  return [
    ...(lost.length > 0 ? [`These variables did not come back${cause}: ${listed(lost)}`] : []),
    ...(missed.length > 0
      ? [`The variables may be out of date. They were saved before ${later}:${snippets.join("")}`]
      : []),
  ];
}

function listed(names: string[]): string {
  return oneLine(names.join(", "), 200);
}
