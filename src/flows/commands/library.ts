import { z } from "zod";
import { oneLine } from "../../common/clip.ts";
import type { Draft, PythonRunner } from "../../memory/library/library.ts";
import { pythonCall } from "../../memory/library/python-call.ts";
import { command, failure, type MemoryPart } from "../command.ts";
import type { Scope } from "../run/scope.ts";
import type { Task } from "../task.ts";
import { anyText } from "./conclusions.ts";
import { mustApproveCode, refusalIn, reviewOutput, runSnippet, watched } from "./run-code.ts";

/** The drafts that passed their tests, for each call of a boss. */
const passedDrafts = new WeakMap<Task, Map<string, Draft>>();

export const libraryPart: MemoryPart = {
  title: "Library of saved functions",
  weight: 20,
  async read({ run, interpreter }) {
    const functions = await run.library.list(interpreter);
    return functions.map(({ signature, doc }) => `- ${signature}: ${oneLine(doc, 300)}`).join("\n") || "It is empty.";
  },
};

export const callFunction = command({
  name: "call_function",
  description: "Calls a library function, and gives you what it returns.",
  args: z.object({ name: z.string(), arguments: anyText.describe("a JSON object of keyword arguments") }),
  kind: "query",
  shows: [libraryPart],
  async execute({ name, arguments: given }, task, scope) {
    if (!(await scope.step("find", () => task.run.library.has(name))))
      return failure(`The library has no function "${name}".`);
    const { code, error } = pythonCall(name, given);
    if (code === undefined) return failure(error);
    const outcome = await runSnippet(task, scope, { language: "python", code });
    if (outcome.ok) scope.record({ type: "function.called", name });
    return outcome;
  },
});

export const writeCode = command({
  name: "write_code",
  description:
    "Takes a module with one public function, and its pytest tests, and runs the tests. It fails if they do.",
  args: z.object({ code: z.string(), tests: z.string() }),
  kind: "action",
  shows: [libraryPart],
  async execute(proposed, task, scope) {
    const review = await task.ask(scope, { kind: "function", ...proposed }, mustApproveCode(task));
    const refusal = refusalIn(review);
    if (refusal) return refusal;
    const draft = review?.action === "edit" ? { code: review.code, tests: review.tests ?? proposed.tests } : proposed;

    const { run } = task;
    const { name, passed, report } = await scope.step("test", async () => {
      const verdict = await run.library.test(draft, pythonFor(task, scope));
      return { ...verdict, report: run.folder.keepOutput(run.secrets.mask(verdict.report)) };
    });
    const drafts = passedDrafts.get(task) ?? new Map();
    passedDrafts.set(task, drafts);
    if (passed) drafts.set(name, draft);
    else drafts.delete(name);
    const notices =
      draft === proposed ? [] : [`The user edited it. This is what ran:\n${draft.code}\n\n${draft.tests}`];
    return reviewOutput(task, scope, { ok: passed, output: report, notices });
  },
});

export const saveCode = command({
  name: "save_code",
  description: "Saves the function of that name from write_code, if its tests passed.",
  args: z.object({ name: z.string() }),
  kind: "action",
  async execute({ name }, task, scope) {
    const draft = passedDrafts.get(task)?.get(name);
    if (!draft) return failure(`Nothing was saved: no function "${name}" has passed its tests in write_code.`);
    await scope.step("save", () => task.run.library.save(name, draft));
    scope.record({ type: "function.saved", name });
    return { ok: true, notices: [`Saved. Use it with: from library import ${name}`] };
  },
});

function pythonFor(task: Task, scope: Scope): PythonRunner {
  const { interpreter } = task;
  return {
    askScript: (script, input) => interpreter.askScript(script, input),
    async runPython(args, { path }) {
      const options = watched(task, scope);
      try {
        const { ok, output, notices } = await interpreter.runPython(args, { ...options, path });
        return { ok, output: [output, ...notices].join("\n") };
      } catch (error) {
        if (!options.signal?.aborted) throw error;
        return { ok: false, output: "Stopped by the user." };
      }
    },
  };
}
