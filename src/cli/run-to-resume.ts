import { existsSync } from "node:fs";
import { UsageError } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import { realPath } from "../common/paths.ts";
import { safeText } from "../common/safe-text.ts";
import { findRun, listRuns, type RunFolder } from "../memory/run-folder.ts";
import { moveRun, wasRenamedTo } from "../run/move-run.ts";
import { isRecordedWork } from "../run/record-work.ts";
import { confirm } from "./confirm.ts";

/** Finds the run, and offers to bring it to this folder if its own was renamed or is gone. */
export async function runToResume(id: string | undefined, yes?: boolean): Promise<RunFolder> {
  const [home, cwd] = [jarvisHome(process.env), realPath(process.cwd())];
  const run = id ? findRun(home, cwd, id) : latestRun(home, cwd);
  const header = run.header();
  if (isRecordedWork(header))
    throw new UsageError(`Run ${run.id} used no model, and cannot be resumed. Start it anew.`);
  if (!header || header.cwd === cwd || (existsSync(header.cwd) && !wasRenamedTo(header, cwd))) return run;

  const fate = wasRenamedTo(header, cwd) ? "was renamed to this folder" : "is gone";
  console.error(safeText(`Run ${run.id} was made in ${header.cwd}, which ${fate}. It can go on in ${cwd}.`));
  if (!(await confirm("Go on in this folder?", yes))) throw new UsageError("The run was left as it is.");
  moveRun(run, cwd, { home, env: process.env });
  return run;
}

function latestRun(home: string, cwd: string): RunFolder {
  let homeless: RunFolder | undefined;
  for (const run of listRuns(home)) {
    const header = run.header();
    if (!header || isRecordedWork(header)) continue;
    if (header.cwd === cwd || wasRenamedTo(header, cwd)) return run;
    if (!existsSync(header.cwd)) homeless ??= run;
  }
  if (!homeless) return findRun(home, cwd);
  throw new UsageError(
    `No run was made in this folder. One was made in ${homeless.header()?.cwd}, which is gone. To go on with it here: jarvis resume ${homeless.id}`,
  );
}
