import * as z from "zod";
import { clip } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { Gate, type Verdict } from "../../library/gate.ts";
import { type Draft, isSafeName, unsafeName } from "../../library/source.ts";
import { defineBranch, failure, type Outcome } from "../branch.ts";
import { pythonPart } from "../prompt/parts.ts";
import type { Scope } from "../scope.ts";
import type { Task } from "../task/task.ts";
import { libraryPart } from "./library.ts";
import { sourcePart, withSavedTests } from "./mending.ts";
import { mustApproveCode, refusalIn, reviewOutput, watched } from "./run-code.ts";

interface Candidate {
  /** As it was written. */
  written: Draft;
  verdict: Verdict;
  /** Whether the model has been told what saving it would break. */
  isWarned?: boolean;
}

const WrongTest = z.object({ test: z.string(), why: z.string().trim().min(1) });
type WrongTest = z.infer<typeof WrongTest>;

/** What may be saved, by name, for each call of a boss. */
const candidates = new WeakMap<Task, Map<string | undefined, Candidate>>();

export const writeCode = defineBranch({
  name: "write_code",
  description:
    "Takes a module with one function to save, and its pytest tests, and runs the tests. It fails if they do, or " +
    "if they would also pass for a function that returns nothing.",
  args: z.object({ code: z.string(), tests: z.string() }),
  kind: "action",
  shows: [libraryPart, pythonPart, sourcePart],
  async execute(proposed, task, scope) {
    const review = await task.ask(scope, { kind: "function", ...proposed }, mustApproveCode(task));
    const refusal = refusalIn(review);
    if (refusal) return refusal;
    const written = review?.action === "edit" ? { code: review.code, tests: review.tests ?? proposed.tests } : proposed;

    const verdict = await check(task, scope, written);
    const edited = written === proposed ? [] : [say("library.edited", written)];
    const tested = await reviewOutput(task, scope, { ok: verdict.passed, output: verdict.report, notices: edited });
    const outcome =
      tested.ok || tested.feedback || !verdict.name ? tested : await overrule(task, scope, verdict, tested);
    const known = candidates.get(task) ?? new Map();
    candidates.set(task, known);
    if (outcome.ok) known.set(verdict.name, { written, verdict });
    else known.delete(verdict.name);
    return outcome;
  },
});

export const saveCode = defineBranch({
  name: "save_code",
  description:
    "Saves the function of that name from write_code, if its tests passed. If it replaces one, the old tests are " +
    "kept and must pass too, except those that you list as wrong.",
  args: z.object({ name: z.string(), wrong_tests: z.array(WrongTest).optional() }),
  kind: "action",
  async execute({ name, wrong_tests: wrong = [] }, task, scope) {
    if (!isSafeName(name)) return failure(say("library.bad_name", { problem: unsafeName(name) }));
    const candidate = candidates.get(task)?.get(name) ?? (await amongHelpers(task, scope, name));
    if (!candidate) return failure(say("library.not_passed", { name }));
    const broken = await scope.step("regress", () =>
      withGate(task, scope, (gate) => gate.breakage(name, candidate.verdict.draft)),
    );
    if (!broken) return failure(say("library.tests_stopped"));
    const names = Object.keys(broken);
    const output = names
      .map((each) => say("library.now_fail", { name: each, report: clip(broken[each] ?? "", 2000) }))
      .join("\n");
    if (names.some((each) => each !== name) && !candidate.isWarned) {
      candidate.isWarned = true;
      return { ...failure(say("library.would_break", { name })), output };
    }

    const dropped = wrong.map(({ test }) => test);
    const verdict = await scope.step("merge", () =>
      withGate(task, scope, (gate) => withSavedTests(task.run.bench, gate, candidate.verdict, dropped)),
    );
    if (!verdict) return failure(say("library.tests_stopped"));
    if (candidate.verdict.passed && !verdict.passed)
      return { ...failure(say("library.old_tests_fail", { name })), output: task.keepOutput(verdict.report) };

    const { bench } = task.run;
    const jobs = await scope.step("save", () =>
      bench.library.write(name, verdict.draft).then(() => bench.jobsUsing(name)),
    );
    task.run.memory.savedFunctions.add(name);
    scope.record({ type: "function.saved", name });
    if (names.length > 0 || wrong.length > 0) warnOfLosses(task, scope, name, names, wrong);
    const used = jobs?.length ? [say("library.used_by_jobs", { name, jobs: jobs.join(", ") })] : [];
    for (const message of used) scope.emit({ type: "warning", message });
    return { ok: true, output, notices: [say("library.saved", { name }), ...used] };
  },
});

function warnOfLosses({ run }: Task, scope: Scope, name: string, broken: string[], wrong: WrongTest[]): void {
  const message = [
    ...(broken.length > 0 ? [`The new ${name} breaks the earlier tests of ${broken.join(", ")}.`] : []),
    ...wrong.map(({ test, why }) => `${test} was dropped as wrong (${why}).`),
    `\`jarvis lib restore ${name}\` brings the old one back.`,
  ].join(" ");
  scope.emit({ type: "warning", message });
  run.memory.notes.push(say("library.tell_user", { message }));
}

function check(task: Task, scope: Scope, draft: Draft, name?: string): Promise<Verdict> {
  return scope.step("test", async () => {
    const verdict = await withGate(task, scope, (gate) => gate.check(draft, name));
    if (!verdict) return { passed: false, report: say("library.stopped"), draft };
    return { ...verdict, report: task.keepOutput(verdict.report) };
  });
}

/** A person who reviews everything may keep a function that the gate refused. */
async function overrule(task: Task, scope: Scope, { name }: Verdict, refused: Outcome): Promise<Outcome> {
  const text = `${name} did not pass the library's gate. Let it be saved anyway, marked untested?`;
  const answer = await task.ask(scope, { kind: "confirm", text }, task.reviewsAll && !task.run.user.signal.aborted);
  if (answer?.action !== "accept")
    return { ...refused, feedback: answer?.action === "reply" ? answer.text : undefined };
  return { ...refused, ok: true, notices: [...(refused.notices ?? []), say("library.overruled")] };
}

/** A module may have several public functions, and the model may mean another than the one that was checked. */
async function amongHelpers(task: Task, scope: Scope, name: string): Promise<Candidate | undefined> {
  const known = candidates.get(task);
  const holder = [...(known?.values() ?? [])].findLast(({ written }) => written.code.includes(`def ${name}(`));
  const verdict = holder && (await check(task, scope, holder.written, name));
  return verdict?.passed && holder ? known?.set(name, { written: holder.written, verdict }).get(name) : undefined;
}

/** Undefined when the user interrupted it. */
async function withGate<T>(task: Task, scope: Scope, work: (gate: Gate) => Promise<T>): Promise<T | undefined> {
  const watching = watched(task, scope);
  try {
    const result = await task.run.bench.undoably(scope, () =>
      work(new Gate(task.run.bench.library, task.run.bench.interpreter, watching)),
    );
    return watching.signal?.aborted ? undefined : result;
  } catch (error) {
    if (!watching.signal?.aborted) throw error;
    return undefined;
  }
}
