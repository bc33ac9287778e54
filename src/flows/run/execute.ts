import { errorCode, messageOf } from "../../common/errors.ts";
import type { BossResult, RunResult } from "../events.ts";
import { equip } from "./equip.ts";
import type { RunRequest, RunState } from "./run-state.ts";
import { Scope } from "./scope.ts";
import { Stop } from "./stop.ts";

type Request = Omit<RunRequest, "publish">;
type Ending = BossResult & { resumable: boolean; fault?: unknown };

/** Takes an opened run from its first event to its last, and closes it. */
export async function execute(run: RunState, request: Request): Promise<RunResult> {
  const { fault, resumable, ...ending } = await work(run, request).catch((error) => endingOf(run.stop ?? error));
  // What is left of spans and logs is sent later, and no warning about that may follow the last event.
  run.models.warnings.listen(() => {});
  const result = { ...ending, usage: run.meter.usage, files: run.changedFiles(), resumable };
  try {
    run.announce({ type: "run.finished", ...result });
  } catch (error) {
    if (!isDiskFull(error)) throw error;
  } finally {
    await run.close();
  }
  if (fault) throw fault;
  return result;
}

async function work(run: RunState, { boss, options, resumed }: Request): Promise<Ending> {
  const { goal, settings, models, interpreter } = run;
  const scope = new Scope(run, boss.name);
  const model = (await models.forBoss(boss)).id;
  run.announce({ type: "run.started", goal, cwd: settings.cwd, model, folder: run.folder.path, resumed });
  if (models.reason)
    scope.emit({ type: "notice", message: `Using ${model}, since ${models.reason}. --model picks another.` });
  for (const message of settings.config.warnings) scope.emit({ type: "warning", message });
  models.warnings.listen((message) => scope.emit({ type: "warning", message }));
  if (interpreter.sandboxProblem) {
    const consequence = run.user.canAnswer
      ? "Until then, you are asked before any code runs."
      : "Code runs unconfined.";
    scope.emit({ type: "warning", message: `${interpreter.sandboxProblem} ${consequence}` });
  }
  const equipped = await equip(boss, run, scope, options.docs);
  return { ...(await equipped.work({ run, scope, interpreter, goal, plan: options.plan })), resumable: false };
}

function endingOf(error: unknown): Ending {
  if (error instanceof Stop) {
    return {
      status: error.status,
      summary: error.message,
      result: null,
      resumable: error.resumable,
      fault: error.cause,
    };
  }
  const failed = { status: "failed", result: null, resumable: true } as const;
  if (isDiskFull(error)) return { ...failed, summary: `The disk is full (${messageOf(error)}). Free some space.` };
  return { ...failed, summary: messageOf(error), fault: error };
}

function isDiskFull(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT", "EFBIG"].includes(errorCode(error) ?? "");
}
