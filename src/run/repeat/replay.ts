import { assetPath } from "../../common/assets.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import type { BossResult, RunEvent, RunResult } from "../../flows/events.ts";
import { sourcesNamedIn } from "../../interpreter/named-sources.ts";
import type { Watching } from "../../interpreter/python-tools.ts";
import type { InterpreterSettings } from "../../interpreter/set-up.ts";
import { installForCode } from "../../library/dependencies.ts";
import { withAllUsed } from "../../library/library.ts";
import { recordCalls, takeCalls } from "../../library/usage.ts";
import type { OpenLibrary } from "../open-library.ts";
import { REPLAYER, type Recording, recordWork } from "../record-work.ts";
import type { PastRun } from "./past-run.ts";
import { foldersLeft, relocate, tmpPattern } from "./relocate.ts";
import { runSteps, type StepRunner } from "./run-steps.ts";
import { type Step, stepsOf } from "./steps.ts";

interface ReplayOptions {
  signal?: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** Runs a finished run's code again, with no model, for as long as it goes as it did. The result is all that it printed. */
export async function replay(
  past: PastRun,
  opened: OpenLibrary,
  { signal, onEvent }: ReplayOptions,
): Promise<RunResult> {
  const { settings } = opened;
  const steps = await stepsIn(settings.cwd, past, opened);
  const { sandboxed } = await opened.interpreter();
  const goal = `Replay of ${past.folder.id}: ${past.goal}`;
  return recordWork(settings, { kind: REPLAYER, goal, isConfined: sandboxed, onEvent }, async (recording) => {
    recording.emit({ type: "notice", message: `Replaying run ${past.folder.id} in ${settings.cwd}, with no model` });
    if (past.earlier.length > 0)
      recording.emit({ type: "notice", message: `It rests on ${past.earlier.join(", ")}, whose code comes first` });
    const outputs: string[] = [];
    const end = (status: BossResult["status"], summary: string) => {
      return { status, summary, result: outputs.join("\n") || null };
    };
    try {
      const runner = recordedRunner(past, opened, recording, outputs, signal);
      const departure = await runSteps(steps, awayFromOldFolders(past, opened), runner);
      if (!departure) return end("done", `Replayed run ${past.folder.id}.`);
      const advice = recording.changeCount() > 0 ? " `jarvis undo` puts back what it has changed." : "";
      return end("failed", `${departure}, so the replay stopped there.${advice}`);
    } catch (error) {
      if (!signal?.aborted) throw error;
      return end("interrupted", "Interrupted.");
    }
  });
}

/** The run's steps, made to work in `cwd`. */
export async function stepsIn(cwd: string, past: PastRun, opened: OpenLibrary): Promise<Step[]> {
  const steps = await stepsOf(past, opened);
  if (foldersLeft(past, cwd).length === 0) return steps;
  const code = steps.map((step) => step.code).join("\n");
  const used = /\blibrary\b/.test(code) ? withAllUsed(await opened.functions(), code.match(/\w+/g) ?? []) : [];
  const called = sourcesNamedIn(code, cwd);
  for (const { name } of used) called.set(name, opened.library.read(name)?.code ?? "");
  return relocate(past, steps, cwd, called, opened.settings.env.HOME);
}

/** Code can also piece a path together. The sandbox then keeps it from the old folder's files. */
function awayFromOldFolders(past: PastRun, { settings }: OpenLibrary): InterpreterSettings {
  const { cwd, home, library, sandbox, env, python = [] } = settings.interpreter;
  const programs = [python, env.PATH?.split(":") ?? [], env.TMPDIR ?? "/tmp", assetPath()].flat();
  const needed = [cwd, home, library, ...programs, ...sandbox.allowWrite].flatMap((path) => [path, realPath(path)]);
  const old = foldersLeft(past, cwd).filter((folder) => !needed.some((path) => isWithin(path, folder)));
  return { ...settings.interpreter, sandbox: { ...sandbox, hidden: [...sandbox.hidden, ...old] } };
}

function recordedRunner(
  past: PastRun,
  { library, settings }: OpenLibrary,
  { emit, warn, undoably, finish, changeCount, folder }: Recording,
  outputs: string[],
  signal?: AbortSignal,
): StepRunner {
  const watching: Watching = { signal, onWait: (reason) => emit({ type: "waiting", reason }), onWarning: warn };
  const oldFolders = foldersLeft(past, settings.cwd);
  return {
    finish,
    async run({ language, ending, number, ...step }, interpreter) {
      const code = step.code.replace(tmpPattern(past), () => interpreter.tmp);
      emit({ type: "command.started", command: "run_code", args: { language, code } });
      const unmet = await installForCode(library, code, interpreter, watching);
      const countBefore = changeCount();
      const execution = await undoably(() => interpreter.run(language, code, watching));
      const output = settings.secrets.mask(execution.output);
      const isRefusedOld = (line: string) => /denied/.test(line) && oldFolders.some((old) => line.includes(old));
      const ok = execution.ok && !output.split("\n").some(isRefusedOld);
      recordCalls(library, folder.id, takeCalls(library, interpreter));
      const figures = interpreter.takeFigures(folder.figures).map((file) => `The figure was saved as ${file}`);
      const notices = [...(ok ? [] : unmet), ...execution.notices, ...figures];
      emit({ type: "command.finished", command: "run_code", status: ok ? "ok" : "failed", output, notices });
      signal?.throwIfAborted();
      if (ok && output.trim()) outputs.push(output.trimEnd());
      if (!ok && ending !== "ok")
        warn(
          `Snippet ${number} failed in the run too, and later code builds on how far it came. On new input, check that.`,
        );
      return { ...execution, ok, output, hasWritten: changeCount() > countBefore };
    },
  };
}
