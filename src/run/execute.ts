import { errorCode, messageOf } from "../common/errors.ts";
import type { BossResult, RunResult } from "../flows/events.ts";
import { Scope } from "../flows/scope.ts";
import { Stop } from "../flows/stop.ts";
import { removeScratch } from "../interpreter/scratch.ts";
import { upgradeStarters } from "../library/starters.ts";
import { equip } from "./equip.ts";
import type { OpenRun, RunRequest } from "./open-run.ts";
import { restoreVariables } from "./restore-variables.ts";

type Request = Omit<RunRequest, "publish">;
type Ending = BossResult & { resumable: boolean; fault?: unknown };

/** Takes an opened run from its first event to its last, and closes it. */
export async function execute(run: OpenRun, request: Request): Promise<RunResult> {
  const { fault, resumable, ...ending } = await work(run, request).catch((error) => endingOf(run.record.stop ?? error));
  await run.bench.finish((message) => new Scope(run.record, request.boss.name).emit({ type: "warning", message }));
  // What is left of spans and logs is sent later, and no warning about that may follow the last event.
  run.models.warnings.listen(() => {});
  const result = { ...ending, usage: run.meter.usage, files: run.bench.changedFiles(), resumable };
  try {
    run.record.announce({ type: "run.finished", ...result });
  } catch (error) {
    if (!isDiskFull(error)) throw error;
  } finally {
    if (!resumable) await removeScratch(run.memory.folder.tmp);
    await run.close();
  }
  if (fault) throw fault;
  return result;
}

async function work(run: OpenRun, { boss, options, resumed }: Request): Promise<Ending> {
  const { settings, models } = run;
  const { goal, folder } = run.memory;
  const { interpreter } = run.bench;
  const scope = new Scope(run.record, boss.name);
  const model = (await models.forBoss(boss)).id;
  run.record.announce({ type: "run.started", goal, cwd: settings.cwd, model, folder: folder.path, resumed });
  if (models.reason)
    scope.emit({ type: "notice", message: `Using ${model}, since ${models.reason}. --model picks another.` });
  for (const message of settings.config.warnings) scope.emit({ type: "warning", message });
  models.warnings.listen((message) => scope.emit({ type: "warning", message }));
  if (interpreter.sandboxProblem) {
    const message = `${interpreter.sandboxProblem} Until then, you are asked before any code runs.`;
    scope.emit({ type: "warning", message });
  }
  if (settings.protect.length > 0 && !interpreter.sandboxed)
    scope.emit({ type: "warning", message: `With no sandbox, nothing protects ${settings.protect.join(", ")}.` });
  const lapsed = resumed ? [] : lapsedProtection(run);
  if (lapsed.length > 0) {
    const message = `The last run protected ${lapsed.join(", ")}, and this one does not. To keep that, give --protect again.`;
    scope.emit({ type: "warning", message });
  }
  const upgraded = await upgradeStarters(run.bench.library, settings.env);
  if (upgraded) scope.emit({ type: "notice", message: upgraded });
  if (resumed || run.earlier.length > 0) await restoreVariables(run, scope);
  const { boss: equipped, sharedParts } = await equip(boss, run, scope, options.docs);
  const surroundings = { ...run.surroundings, sharedParts };
  return { ...(await equipped.work({ run: surroundings, scope, goal, plan: options.plan })), resumable: false };
}

/** A follow-up has flags of its own, which a user may not expect of this one. */
function lapsedProtection({ earlier: [last], settings }: OpenRun): string[] {
  const before = [last?.header()?.options.protect ?? []].flat().map(String);
  return before.filter((path) => !settings.protect.includes(path));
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
