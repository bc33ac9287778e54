import * as z from "zod";
import { say } from "../../common/templates.ts";
import { describeFunction, listingFor } from "../../library/listing.ts";
import { pythonCall } from "../../library/python-call.ts";
import { defineBranch, failure } from "../branch.ts";
import { pythonPart } from "../prompt/parts.ts";
import type { MemoryPart, Task } from "../task/task.ts";
import { anyText } from "./conclusions.ts";
import { runSnippet } from "./run-code.ts";

const MOST_RECALLED = 5;

export const libraryPart: MemoryPart = {
  title: say("titles.library"),
  weight: 20,
  async read({ goal, run: { memory, bench } }, budget) {
    const { library, interpreter } = bench;
    return listingFor(library, await library.listQuickly(interpreter), `${goal}\n${memory.goal}`, budget);
  },
};

export const callFunction = defineBranch({
  name: "call_function",
  description: "Calls a library function, and gives you what it returns.",
  args: z.object({ name: z.string(), arguments: anyText.describe("a JSON object of keyword arguments") }),
  kind: "query",
  shows: [libraryPart, pythonPart],
  async execute({ name, arguments: given }, task, scope) {
    const { library, interpreter } = task.run.bench;
    const found = await scope.step("find", async () =>
      (await library.listAll(interpreter)).find((each) => each.name === name),
    );
    const hasCoder = task.boss.branchNames.includes("coder");
    if (!found) return failure(say("library.no_function", { name, hasCoder }));
    if (found.problem) return failure(say("library.broken_file", { name, problem: found.problem }));
    const { code, error } = pythonCall(found, given);
    return code === undefined ? failure(error) : runSnippet(task, scope, { language: "python", code });
  },
});

/** What `recall` finds in the library, with more of each docstring than the listing has. */
export async function recallFunctions({ run: { bench } }: Task, query: string): Promise<string[]> {
  const { library, interpreter } = bench;
  const { searchFunctions } = await import("../../library/search.ts");
  const matches = searchFunctions(library, await library.list(interpreter), query).slice(0, MOST_RECALLED);
  return matches.length > 0 ? [["[library]", ...matches.map((each) => describeFunction(each, 1000))].join("\n")] : [];
}
