import { isatty } from "node:tty";
import { UsageError } from "../common/errors.ts";
import type { RunEvent, RunResult } from "../flows/events.ts";
import type { Run } from "../flows/run/run.ts";
import type { RunOptions } from "../flows/run/settings.ts";
import { jsonView } from "../ui/json-view.ts";
import { lineUser } from "../ui/line-user.ts";
import { plainView } from "../ui/plain-view.ts";
import { EXIT } from "./exit-codes.ts";
import { type RunFlags, toRunOptions } from "./run-flags.ts";

/** Shows a run in the way that suits the terminal and the flags, and sets the exit code. */
export async function drive(flags: RunFlags, start: (options: RunOptions) => Run): Promise<RunResult> {
  const hasTerminal = isatty(0) && isatty(flags.json ? 2 : 1);
  const user = hasTerminal && !flags.yes ? lineUser() : undefined;
  const view = flags.json ? jsonView(process.stdout) : plainView(process);
  const exit = new AbortController();
  let isInterrupted = false;

  const run = start({
    ...toRunOptions(flags),
    user,
    signal: exit.signal,
    beforeStart: user || flags.yes ? undefined : refuseIfPersonIsNeeded,
    onEvent(event: RunEvent) {
      if (event.type === "model.started") isInterrupted = false;
      view(event);
    },
  });
  const suspend = () => exit.abort();
  const interrupt = () => {
    if (isInterrupted) suspend();
    isInterrupted = true;
    run.interrupt();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", suspend).on("SIGHUP", suspend);
  try {
    const result = await run;
    process.exitCode = EXIT[result.status];
    return result;
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", suspend).off("SIGHUP", suspend);
  }
}

function refuseIfPersonIsNeeded({ review, sandboxProblem }: { review: string; sandboxProblem?: string }): void {
  if (review !== "none")
    throw new UsageError("A review is due, but there is no terminal to ask in. Add --yes to run without one.");
  if (sandboxProblem) throw new UsageError(`${sandboxProblem} Or add --yes, to run code unconfined and unasked.`);
}
