import { z } from "zod";
import { describeFunction, listingFor } from "../../memory/library/listing.ts";
import { pythonCall } from "../../memory/library/python-call.ts";
import { command, failure, type MemoryPart } from "../command.ts";
import type { Task } from "../task.ts";
import { anyText } from "./conclusions.ts";
import { runSnippet } from "./run-code.ts";

const MOST_RECALLED = 5;

export const libraryPart: MemoryPart = {
  title: "Library: from library import NAME",
  weight: 20,
  async read({ run, goal, interpreter }, budget) {
    return listingFor(run.library, await run.library.listQuickly(interpreter), `${goal}\n${run.goal}`, budget);
  },
};

export const callFunction = command({
  name: "call_function",
  description: "Calls a library function, and gives you what it returns.",
  args: z.object({ name: z.string(), arguments: anyText.describe("a JSON object of keyword arguments") }),
  kind: "query",
  shows: [libraryPart],
  async execute({ name, arguments: given }, task, scope) {
    const { library } = task.run;
    const found = await scope.step("find", async () =>
      (await library.listAll(task.interpreter)).find((each) => each.name === name),
    );
    const hasCoder = task.boss.parts.commands.some((each) => each.name === "coder");
    const advice = hasCoder ? "Hand the job to coder." : "Call only those that it lists.";
    if (!found) return failure(`The library has no function "${name}". ${advice}`);
    if (found.problem) return failure(`The file of ${name} is broken: ${found.problem}`);
    const { code, error } = pythonCall(found, given);
    return code === undefined ? failure(error) : runSnippet(task, scope, { language: "python", code });
  },
});

/** What `recall` finds in the library, with more of each docstring than the listing has. */
export async function recallFunctions({ run, interpreter }: Task, query: string): Promise<string[]> {
  const { searchFunctions } = await import("../../memory/library/search.ts");
  const matches = searchFunctions(run.library, await run.library.list(interpreter), query).slice(0, MOST_RECALLED);
  return matches.length > 0 ? [["[library]", ...matches.map((each) => describeFunction(each, 1000))].join("\n")] : [];
}
