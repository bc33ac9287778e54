import { UsageError } from "../../common/errors.ts";
import { ChangeLog } from "../../interpreter/snapshots/change-log.ts";
import { OpenLibrary } from "../../run/open-library.ts";
import { readPastRun } from "../../run/repeat/past-run.ts";
import { replay } from "../../run/repeat/replay.ts";
import { jsonView } from "../../ui/json-view.ts";
import { plainView } from "../../ui/plain-view.ts";
import { confirm, personAgrees } from "../confirm.ts";
import { EXIT } from "../exit-codes.ts";
import { tell } from "../lib/shared.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";

export async function replayRun(id: string | undefined, flags: RunFlags & { here?: boolean }): Promise<void> {
  const past = readPastRun(id, toRunOptions(flags));
  if (new ChangeLog(past.folder.changes).isUndone()) {
    tell(`Run ${past.folder.id} was undone. A replay would make its changes again.`);
    if (!(await confirm("Replay it?", flags.yes))) throw new UsageError("Nothing was replayed.");
  }
  const opened = await OpenLibrary.open({ ...past.options, ...(flags.here && { cwd: process.cwd() }) });
  const stop = new AbortController();
  const abort = () => stop.abort();
  try {
    const interpreter = await opened.interpreter();
    const { sandboxProblem } = interpreter;
    if (sandboxProblem && !(await personAgrees(`${sandboxProblem} Run the code unconfined?`, flags)))
      interpreter.demandSandbox();
    if (past.unrepeatable.length > 0) tell(`Warning: only code is replayed, and not ${past.unrepeatable.join(", ")}.`);
    process.on("SIGINT", abort).on("SIGTERM", abort);
    const onEvent = flags.json ? jsonView(process.stdout) : plainView(process);
    process.exitCode = EXIT[(await replay(past, opened, { signal: stop.signal, onEvent })).status];
  } finally {
    process.off("SIGINT", abort).off("SIGTERM", abort);
    await opened.close();
  }
}
