import { say } from "../common/templates.ts";
import { type Python, runTool, type Watching } from "../interpreter/python-tools.ts";
import { installForCode } from "./dependencies.ts";
import type { Library } from "./library.ts";
import { recordCalls, takeCalls } from "./usage.ts";

export interface CallResult {
  ok: boolean;
  /** What the function returned, as JSON: a DataFrame is a list of records, a date or a path is text. */
  result: unknown;
  /** What it printed. */
  output: string;
  error?: string;
}

/** Calls a saved function in a process of its own, so calls may overlap. They are counted as made by `caller`. */
export async function callSaved(
  library: Library,
  python: Python,
  { name, args, caller }: { name: string; args: Record<string, unknown>; caller: string },
  watching?: Watching,
): Promise<CallResult> {
  if (!library.has(name))
    return { ok: false, result: null, output: "", error: say("memory.no_such_function", { name }) };
  const unmet = await installForCode(library, `library.${name}`, python, watching);
  const request = { name, arguments: args };
  const { answer, output } = await runTool<{ result?: unknown; error?: string }>(python, "call", request, watching);
  recordCalls(library, caller, takeCalls(library, python));
  if (answer && !answer.error) return { ok: true, result: answer.result, output };
  const error = [answer?.error ?? say("memory.call_cut_short", { name }), ...unmet].join("\n");
  return { ok: false, result: null, output, error };
}
