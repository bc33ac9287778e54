import { EventEmitter, on } from "node:events";
import { resolve } from "node:path";
import { UsageError } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import type { Boss } from "../flows/branch.ts";
import type { RunEvent, RunResult } from "../flows/events.ts";
import { Stop } from "../flows/stop.ts";
import { readJournal } from "../memory/journal.ts";
import { findRun, newRunId } from "../memory/run-folder.ts";
import { execute } from "./execute.ts";
import { OpenRun, type RunRequest, type Sharing } from "./open-run.ts";
import type { RunOptions } from "./options.ts";

/** Await it for the result, or iterate over it for the events from now on. */
export interface Run<Result = unknown> extends Promise<RunResult<Result>>, AsyncIterable<RunEvent> {
  readonly id: string;
  /** Hands text to the controller at its next step. */
  say(text: string): void;
  /** Stops the current snippet or model call and asks the user what to do instead. With no user, suspends the run. */
  interrupt(): void;
}

/** Has a boss work on a goal. It prints nothing. It rejects only for wrong usage or config, or for a bug. */
export function run<Result>(boss: Boss<Result>, goal: string, options: RunOptions = {}): Run<Result> {
  const { id = newRunId() }: RunOptions & Sharing = options;
  return start({ id, boss, goal, options, resumed: false });
}

/** Goes on with a suspended or killed run, under its own options except for those given here. */
export function resume<Result>(boss: Boss<Result>, id: string, options: RunOptions = {}): Run<Result> {
  const home = options.home ? resolve(options.home) : jarvisHome(options.env ?? process.env);
  const folder = findRun(home, options.cwd ?? process.cwd(), id);
  const header = folder.header() ?? readJournal(folder.journal).header;
  if (header.boss !== boss.name) throw new UsageError(`Run ${id} was made by "${header.boss}", not by "${boss.name}".`);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  // Protecting one more path must not lift the protection of the others.
  const protect = [header.options.protect ?? [], options.protect ?? []].flat().map(String);
  const merged = { ...header.options, ...Object.fromEntries(given), protect, cwd: header.cwd };
  return start({ id: folder.id, boss, goal: header.goal, options: merged, resumed: true });
}

function start<Result>(request: Omit<RunRequest, "publish">): Run<Result> {
  const { signal, onEvent } = request.options;
  const events = new EventEmitter();
  const publish = (event: RunEvent) => {
    onEvent?.(event);
    events.emit("event", event);
  };
  let hasEnded = false;
  const opening = OpenRun.open({ ...request, publish });
  const whileRunning = (act: (opened: OpenRun) => void) => {
    opening.then((opened) => hasEnded || act(opened)).catch(() => {});
  };
  const suspend = () => whileRunning((opened) => opened.abort(new Stop("interrupted", "Interrupted.")));
  if (signal?.aborted) suspend();
  signal?.addEventListener("abort", suspend);

  const result = opening
    .then((opened) => execute(opened, request).finally(() => (hasEnded = true)))
    .finally(() => {
      hasEnded = true;
      signal?.removeEventListener("abort", suspend);
      events.emit("end");
    }) as Promise<RunResult<Result>>;

  return Object.assign(result, {
    id: request.id,
    say: (text: string) =>
      whileRunning((opened) => {
        opened.record.announce({ type: "user.said", text });
        opened.user.inbox.push(opened.settings.secrets.mask(text));
      }),
    interrupt: () => (request.options.user ? whileRunning((opened) => opened.user.interrupt()) : suspend()),
    [Symbol.asyncIterator]: () => {
      // The loop rethrows a failure, so it must not also count as unhandled.
      result.catch(() => {});
      return eventsThenResult(hasEnded ? [] : on(events, "event", { close: ["end"] }), result);
    },
  });
}

async function* eventsThenResult(
  emitted: AsyncIterable<RunEvent[]> | [],
  result: Promise<unknown>,
): AsyncIterator<RunEvent> {
  for await (const events of emitted) yield* events;
  await result;
}
