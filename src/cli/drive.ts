import { isatty } from "node:tty";
import { UsageError } from "../common/errors.ts";
import type { RunEvent, RunResult } from "../flows/events.ts";
import type { User } from "../flows/user.ts";
import type { RunOptions } from "../run/options.ts";
import type { Run } from "../run/run.ts";
import { isInForeground } from "../ui/foreground.ts";
import { jsonView } from "../ui/json-view.ts";
import { lineUser } from "../ui/line-user.ts";
import { plainView } from "../ui/plain-view.ts";
import type { Controls } from "../ui/terminal/run-scene.ts";
import type { Terminal } from "../ui/terminal/terminal.ts";
import { ChangeReview } from "./change-review.ts";
import { EXIT } from "./exit-codes.ts";
import { type RunFlags, toRunOptions } from "./run-flags.ts";

type Start = (options: RunOptions) => Run;

/** `isRefused` if the user said no to the answer. */
export type Driven = RunResult & { isRefused?: boolean };

export class NoTerminalError extends UsageError {}

interface View {
  user?: User;
  onEvent(event: RunEvent): void;
  /** SIGINT. */
  onInterrupt(): void;
  close?(): void;
}

/** Shows a run in the way that suits the terminal and the flags, and sets the exit code. */
export function drive(flags: RunFlags, start: Start): Promise<Driven> {
  return driveOnceLoaded(flags, async () => start);
}

/** The same, with the first frame drawn before `load` brings in the flows. */
export async function driveOnceLoaded(flags: RunFlags, load: () => Promise<Start>, open?: Terminal): Promise<Driven> {
  const review = new ChangeReview(flags.config);
  const result = await show(flags, load, review, open);
  if (!review.isRefused) return result;
  process.exitCode = EXIT.failed;
  if (Object.values(result.files).flat().length > 0)
    await (await import("./undo-run.ts")).undo(review.run, { isOffer: true });
  return { ...result, isRefused: true };
}

async function show(
  flags: RunFlags,
  load: () => Promise<Start>,
  review: ChangeReview,
  open?: Terminal,
): Promise<RunResult> {
  const exit = new AbortController();
  const saidEarly: string[] = [];
  let run: Run | undefined;
  let shownResult: RunResult | undefined;
  const controls: Controls = {
    say: (text) => (run ? run.say(text) : saidEarly.push(text)),
    interrupt: () => (run ? run.interrupt() : exit.abort()),
    exit: () => exit.abort(),
  };
  const view = canDraw(flags) ? await inkView(controls, review, open) : lineView(flags, controls, review);
  const user = flags.yes ? undefined : view.user;
  process.on("SIGINT", view.onInterrupt).on("SIGTERM", controls.exit).on("SIGHUP", controls.exit);
  try {
    run = (await load())({
      ...toRunOptions(flags),
      user,
      signal: exit.signal,
      beforeStart: user || flags.yes ? undefined : refuseIfPersonIsNeeded,
      onEvent(event) {
        if (event.type === "run.finished" && !flags.json) shownResult = event;
        review.run = event.run;
        view.onEvent(event);
      },
    });
    for (const text of saidEarly) run.say(text);
    const result = await run;
    process.exitCode = EXIT[result.status];
    return result;
  } catch (error) {
    if (!(error instanceof UsageError && shownResult)) throw error;
    // The view has already given the reason, as the run's summary.
    process.exitCode = EXIT.usage;
    return shownResult;
  } finally {
    view.close?.();
    process.off("SIGINT", view.onInterrupt).off("SIGTERM", controls.exit).off("SIGHUP", controls.exit);
  }
}

export function canDraw({ json, yes }: RunFlags): boolean {
  return isatty(0) && isatty(1) && !json && process.env.TERM !== "dumb" && (!yes || isInForeground());
}

async function inkView(controls: Controls, review: ChangeReview, open?: Terminal): Promise<View> {
  const [{ Terminal }, { RunScene }] = await Promise.all([
    import("../ui/terminal/terminal.ts"),
    import("../ui/terminal/run-scene.ts"),
  ]);
  const terminal = open ?? new Terminal();
  const scene = new RunScene(terminal, controls, review);
  terminal.show(scene);
  return {
    user: scene,
    onEvent: (event) => scene.onEvent(event),
    onInterrupt: () => scene.onInterrupt(),
    close: () => terminal.close(),
  };
}

function lineView({ json }: RunFlags, controls: Controls, review: ChangeReview): View {
  const canAsk = isatty(0) && isatty(json ? 2 : 1);
  const printed = canAsk && !json ? new Set<string>() : undefined;
  const print = json ? jsonView(process.stdout) : plainView(process, printed);
  let isInterrupted = false;
  return {
    user: canAsk ? lineUser(review, printed) : undefined,
    onEvent(event) {
      if (event.type === "model.started") isInterrupted = false;
      print(event);
    },
    onInterrupt() {
      if (isInterrupted) controls.exit();
      isInterrupted = true;
      controls.interrupt();
    },
  };
}

function refuseIfPersonIsNeeded({ review }: { review: string }): void {
  if (review !== "none")
    throw new NoTerminalError("A review is due, but there is no terminal to ask in. Add --yes to run without one.");
}
