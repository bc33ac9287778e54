import type { z } from "zod";
import { untilAborted } from "../common/abort.ts";
import { asText } from "../common/as-text.ts";
import { messageOf, UsageError } from "../common/errors.ts";
import type { Branch, BranchContext } from "./api.ts";
import { checkName } from "./boss.ts";
import { branchContext } from "./branch-context.ts";
import { command, failure, type Outcome } from "./command.ts";
import { once } from "./commands/once.ts";
import { Stop } from "./run/stop.ts";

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
      const work = async (): Promise<Outcome> => {
        const context = branchContext(task, scope.child("run"));
        try {
          context.signal.throwIfAborted();
          const value = await untilAborted(Promise.resolve(options.run(args, context)), context.signal);
          return { ok: true, output: run.folder.keepOutput(run.secrets.mask(asText(value))) };
        } catch (error) {
          if (error instanceof Stop) throw error;
          if (context.signal.aborted) return failure("Stopped by the user. It may have done part of its work.");
          return { ok: false, output: messageOf(error) };
        }
      };
      return options.resumable
        ? scope.step("result", () => run.undoably(scope, work))
        : once(task, scope, `${name} ${asText(args)}`, work);
    },
  });
}
