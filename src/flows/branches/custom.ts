import type * as z from "zod";
import { untilAborted } from "../../common/abort.ts";
import { addMissing } from "../../common/add-missing.ts";
import { asText } from "../../common/as-text.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import type { Branch } from "../branch.ts";
import { checkName, defineBranch, failure, type Outcome } from "../branch.ts";
import type { Scope } from "../scope.ts";
import { Stop } from "../stop.ts";
import type { Task } from "../task/task.ts";
import type { BranchContext } from "./branch-context.ts";
import { branchContext } from "./branch-context.ts";
import { once } from "./once.ts";

export interface BranchOptions<Args> {
  name: string;
  /** What the model is told the branch does. */
  description: string;
  args: z.ZodType<Args>;
  /** What it returns goes to the model: text as it is, anything else as JSON. What it throws does too, as a failure. */
  run(args: Args, context: BranchContext): unknown;
  /**
   * Whether a resumed run may start `run` again unasked, when it was cut off halfway. Say so if it has no side
   * effects, or has them all inside `context.step`.
   */
  resumable?: boolean;
}

interface BranchOutcome extends Outcome {
  notes?: string[];
  words?: string[];
}

/** Defines something that a boss can do. */
export function branch<Args>(options: BranchOptions<Args>): Branch {
  const { name, description, args } = options;
  checkName("branch", name);
  if (typeof args?.safeParseAsync !== "function" || typeof options.run !== "function") {
    throw new UsageError(`Branch "${name}" needs args, a zod schema such as z.object({}), and run, a function.`);
  }
  return defineBranch({
    name,
    description,
    args,
    kind: "query",
    async execute(args, task, scope) {
      const { bench, user } = task.run;
      const { notes } = task.run.memory;
      // A resumed run passes over a finished branch, so its result carries what was pinned or said inside it.
      const work = async (): Promise<BranchOutcome> => {
        const [notesBefore, wordsBefore] = [notes.length, user.words.length];
        const outcome = await attempt(options, args, task, scope);
        return { ...outcome, notes: notes.slice(notesBefore), words: user.words.slice(wordsBefore) };
      };
      const outcome: BranchOutcome = await (options.resumable
        ? scope.step("result", () => bench.undoably(scope, work))
        : once(task, scope, `${name} ${asText(args)}`, work));
      addMissing(notes, outcome.notes);
      addMissing(user.words, outcome.words);
      return outcome;
    },
  });
}

async function attempt<Args>(options: BranchOptions<Args>, args: Args, task: Task, scope: Scope): Promise<Outcome> {
  const context = branchContext(task, scope.child("run"));
  try {
    context.signal.throwIfAborted();
    const value = await untilAborted(Promise.resolve(options.run(args, context)), context.signal);
    return { ok: true, output: task.keepOutput(asText(value)) };
  } catch (error) {
    if (error instanceof Stop) throw error;
    if (context.signal.aborted) return failure(say("branches.stopped"));
    return { ok: false, output: messageOf(error) };
  }
}
