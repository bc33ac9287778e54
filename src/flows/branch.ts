import type { z } from "zod";
import { untilAborted } from "../common/abort.ts";
import { asText } from "../common/as-text.ts";
import { messageOf, UsageError } from "../common/errors.ts";
import type { Branch, BranchContext } from "./api.ts";
import { checkName } from "./boss.ts";
import { branchContext } from "./branch-context.ts";
import { command, failure, type Outcome } from "./command.ts";
import { once } from "./commands/once.ts";
import type { Scope } from "./run/scope.ts";
import { Stop } from "./run/stop.ts";
import type { Task } from "./task.ts";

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

/** Defines a command that a boss can call. */
export function branch<Args>(options: BranchOptions<Args>): Branch {
  const { name, description, args } = options;
  checkName("branch", name);
  if (typeof args?.safeParseAsync !== "function" || typeof options.run !== "function") {
    throw new UsageError(`Branch "${name}" needs args, a zod schema such as z.object({}), and run, a function.`);
  }
  return command({
    name,
    description,
    args,
    kind: "query",
    async execute(args, task, scope) {
      const { run } = task;
      const { notes, user } = run;
      // A resumed run passes over a finished branch, so its result carries what was pinned or said inside it.
      const work = async (): Promise<BranchOutcome> => {
        const [notesBefore, wordsBefore] = [notes.length, user.words.length];
        const outcome = await attempt(options, args, task, scope);
        return { ...outcome, notes: notes.slice(notesBefore), words: user.words.slice(wordsBefore) };
      };
      const outcome: BranchOutcome = await (options.resumable
        ? scope.step("result", () => run.undoably(scope, work))
        : once(task, scope, `${name} ${asText(args)}`, work));
      addMissing(notes, outcome.notes);
      addMissing(user.words, outcome.words);
      return outcome;
    },
  });
}

async function attempt<Args>(options: BranchOptions<Args>, args: Args, task: Task, scope: Scope): Promise<Outcome> {
  const { folder, secrets } = task.run;
  const context = branchContext(task, scope.child("run"));
  try {
    context.signal.throwIfAborted();
    const value = await untilAborted(Promise.resolve(options.run(args, context)), context.signal);
    return { ok: true, output: folder.keepOutput(secrets.mask(asText(value))) };
  } catch (error) {
    if (error instanceof Stop) throw error;
    if (context.signal.aborted) return failure("Stopped by the user. It may have done part of its work.");
    return { ok: false, output: messageOf(error) };
  }
}

function addMissing(list: string[], items: string[] = []): void {
  list.push(...items.filter((item) => !list.includes(item)));
}
