import * as z from "zod";
import { say } from "../../common/templates.ts";
import type { ExecuteOptions } from "../../interpreter/interpreter.ts";
import { withPictures } from "../../interpreter/pictures.ts";
import type { Execution, Language } from "../../interpreter/session.ts";
import { installForCode } from "../../library/dependencies.ts";
import { type Calls, recordCalls, takeCalls } from "../../library/usage.ts";
import { defineBranch, failure, type Outcome } from "../branch.ts";
import { pythonPart, variablesPart } from "../prompt/parts.ts";
import type { Scope } from "../scope.ts";
import type { Task } from "../task/task.ts";
import type { Answer } from "../user.ts";
import { once } from "./once.ts";

interface Snippet {
  language: Language;
  code: string;
  /** Whether a branch runs it as a part of its own work, which an edit to the plan does not cut in two. */
  isInBranch?: boolean;
}

interface SnippetOutcome extends Outcome {
  /** Absent when the snippet never ran. */
  ran?: Omit<Execution, keyof Outcome> & { calls: Calls; figures: string[]; variableNames: string[] };
}

export const runCode = defineBranch({
  name: "run_code",
  description:
    "Runs Python or bash in a session that keeps its state. You get what it prints, and a last expression's value.",
  args: z.object({ language: z.enum(["python", "shell"]), code: z.string() }),
  kind: "query",
  shows: [pythonPart, variablesPart],
  execute: (snippet, task, scope) => runSnippet(task, scope, snippet),
});

/** Has the user review a snippet and its output where that is due, and runs it at most once. */
export async function runSnippet(task: Task, scope: Scope, proposed: Snippet): Promise<Outcome> {
  const { language } = proposed;
  const review = await task.ask(scope, { kind: "code", language, code: proposed.code }, mustApproveCode(task));
  const refusal = refusalIn(review);
  if (refusal) return refusal;
  const code = review?.action === "edit" ? review.code : proposed.code;

  const { ran, ...outcome }: SnippetOutcome = await once(task, scope, code, () =>
    execute(task, scope, { ...proposed, code }, review !== undefined),
  );
  if (!ran) return outcome;
  task.run.bench.lostState.note(language, ran.variableNames);
  const { completedLines, completedColumn, cutShort, hadDied } = ran;
  scope.record({
    type: "code.ran",
    language,
    code,
    ok: outcome.ok,
    completedLines,
    completedColumn,
    cutShort,
    hadDied,
  });
  for (const [name, calls] of Object.entries(ran.calls)) scope.record({ type: "function.called", name, calls });
  for (const file of ran.figures) scope.record({ type: "figure.saved", file });
  await task.run.bench.interpreter.kept?.saveIfCheap();
  const edited = code === proposed.code ? [] : [say("code.edited", { code })];
  return reviewOutput(task, scope, { ...outcome, notices: [...edited, ...(outcome.notices ?? [])] });
}

/** Without the sandbox that was wanted, the user is the only guard. */
export function mustApproveCode(task: Task): boolean {
  return task.reviewsAll || task.run.bench.interpreter.sandboxProblem !== undefined;
}

export function refusalIn(review?: Answer): Outcome | undefined {
  if (review?.action === "decline") return failure(say("code.not_allowed"));
  if (review?.action === "reply") return { ...failure(say("code.not_run")), feedback: review.text };
  return undefined;
}

/** For the last moment before a side effect, since a review or a wait leaves the user time to edit. */
export function refusalIfOutOfDate({ plan }: Task): Outcome | undefined {
  return plan.unseenEdits() && failure(say("skipped.plan_edited"));
}

export async function reviewOutput(task: Task, scope: Scope, outcome: Outcome): Promise<Outcome> {
  const output = [outcome.output, ...(outcome.notices ?? [])].filter(Boolean).join("\n");
  const isDue = task.reviewsAll && !task.run.user.signal.aborted;
  const answer = await task.ask(scope, { kind: "output", ok: outcome.ok, output }, isDue);
  return answer?.action === "reply" ? { ...outcome, feedback: answer.text } : outcome;
}

/** Lets the user watch and interrupt what the interpreter does. */
export function watched({ run: { user, secrets } }: Task, scope: Scope): ExecuteOptions {
  return {
    signal: user.signal,
    onOutput: (tail) => scope.emit({ type: "code.output", tail: secrets.maskUnfinished(tail) }),
    onWait: (reason) => scope.emit({ type: "waiting", reason }),
    onWarning: (message) => scope.emit({ type: "warning", message }),
  };
}

async function execute(task: Task, scope: Scope, snippet: Snippet, wasReviewed: boolean): Promise<SnippetOutcome> {
  const { language, code, isInBranch } = snippet;
  const { memory } = task.run;
  const { library, interpreter } = task.run.bench;
  // Views show a command as running unless it waits, so only after a wait can the user expect an edit to stop it.
  let hasWaited = wasReviewed;
  const watching = watched(task, scope);
  const onWait = (reason: string) => {
    hasWaited = true;
    watching.onWait?.(reason);
  };
  const options = { ...watching, onWait };
  try {
    const unmet = await installForCode(library, code, interpreter, options);
    const run = () => interpreter.run(language, code, options);
    const canSee = task.run.models.takesImages(await task.run.models.forBoss(task.boss));
    await interpreter.ready(options);
    const refusal = hasWaited && !isInBranch ? refusalIfOutOfDate(task) : undefined;
    if (refusal) return refusal;

    const execution = canSee
      ? await withPictures(interpreter.scratch, memory.folder.images, run)
      : { ...(await run()), images: [] };
    const { ok, output, notices, images, ...progress } = execution;
    const calls = takeCalls(library, interpreter);
    const reused = Object.entries(calls).filter(([name]) => !memory.savedFunctions.has(name));
    recordCalls(library, memory.folder.id, Object.fromEntries(reused));
    const figures = interpreter.takeFigures(memory.folder.figures);
    const silence = output.trim() || notices.length > 0 || figures.length > 0 ? [] : [say("code.silent")];
    return {
      ok,
      output: task.keepOutput(output),
      images: images.length > 0 ? images : undefined,
      notices: [...(ok ? [] : unmet), ...notices, ...figures.map((file) => say("code.figure", { file })), ...silence],
      ran: { ...progress, calls, figures, variableNames: interpreter.variableNames },
    };
  } catch (error) {
    if (!options.signal?.aborted) throw error;
    return failure(say("code.stopped_early"));
  }
}
