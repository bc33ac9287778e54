import { oneLine } from "../../common/clip.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { makeScratch, removeScratch } from "../../interpreter/scratch.ts";
import type { Execution } from "../../interpreter/session.ts";
import type { InterpreterSettings } from "../../interpreter/set-up.ts";
import { errorIn, type Step } from "./steps.ts";

/** The shell goes on past a failed command, so only its output tells. Looking for a file, or removing one, may fail. */
const COMPLAINTS = [
  /^Traceback \(most recent call last\)/m,
  /^.*: command not found$/m,
  /^(?!(?:rm|rmdir|ls|stat|du|find|wc|head):)[\w./-]+: .*(?:No such file or directory|Permission denied)\)?$/m,
];

export interface StepRunner {
  /** Runs a step's code. `hasWritten` is false only if it is known to have changed no file. */
  run(step: Step, interpreter: Interpreter): Promise<Execution & { hasWritten: boolean }>;
  finish(interpreter: Interpreter): Promise<unknown>;
}

/** Runs steps in sessions that begin and end where the run's did. Stops at the first that goes otherwise, and says how. */
export async function runSteps(steps: Step[], settings: InterpreterSettings, runner: StepRunner) {
  const lanes = new Map<string, Interpreter>();
  const variables = steps.some(({ kept }) => kept) ? makeScratch() : undefined;
  try {
    for (const [index, step] of steps.entries()) {
      for (const open of lanes.values()) {
        if (step.kept) await open.kept?.saveNow();
        if (step.afterBreak === "exit") await runner.finish(open);
        if (step.afterBreak === "kill") await open.kill();
        if (step.kept) await open.restoreVariables();
      }
      const interpreter =
        lanes.get(step.lane) ?? (await Interpreter.open({ ...settings, variables: step.lane ? undefined : variables }));
      lanes.set(step.lane, interpreter);
      if (step.hadDied) await interpreter.kill([step.language]);
      const departure = step.code.trim() ? departureOf(step, await runner.run(step, interpreter)) : undefined;
      if (departure) return `Snippet ${step.number} of ${steps.length} ${departure}`;
      const isLastOfLane = steps.findLastIndex(({ lane }) => lane === step.lane) === index;
      if (step.lane && isLastOfLane) await runner.finish(interpreter);
    }
    return undefined;
  } finally {
    for (const interpreter of lanes.values()) {
      await runner.finish(interpreter);
      await interpreter.close();
    }
    if (variables) await removeScratch(variables);
  }
}

function departureOf(
  { ending, error, language, output }: Step,
  now: Execution & { hasWritten: boolean },
): string | undefined {
  const isNew = (complaint: RegExp) => complaint.test(now.output) && !complaint.test(output);
  const complaint = language === "shell" && now.ok ? COMPLAINTS.find(isNew)?.exec(now.output) : undefined;
  if (complaint) return `went on past a failure that the run did not have (${oneLine(complaint[0], 120)})`;
  const hasDied = now.cutShort === "died";
  if (ending === "ok") return now.ok ? undefined : "failed";
  if (ending === "dies") return hasDied && !now.ok ? undefined : "ended its session in the run, and did not do so now";
  if (now.cutShort) return "failed";
  if (now.ok && language === "shell" && !now.hasWritten) return undefined;
  const then = `failed part-way in the run${error ? ` (${error})` : ""}, and later code builds on that`;
  if (now.ok) return `${then}. This time it went further`;
  return error === undefined || errorIn(now.output) === error ? undefined : `${then}. This time it failed otherwise`;
}
