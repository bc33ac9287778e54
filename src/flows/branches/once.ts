import { clip } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { failure, type Outcome } from "../branch.ts";
import type { Scope } from "../scope.ts";
import type { Task } from "../task/task.ts";

/** Does work that has side effects. If Jarvis died in the middle of it, only the user can have it done again. */
export async function once<T extends Outcome>(
  task: Task,
  scope: Scope,
  what: string,
  work: () => Promise<T>,
): Promise<T | Outcome> {
  for (;;) {
    const outcome = await scope.effect("effect", () => task.run.bench.undoably(scope, work));
    if (outcome) return outcome;
    const text = `Jarvis was stopped while this ran, so it may have done part of its work:\n\n${clip(what, 1000)}\n\nRun it again?`;
    const answer = await task.ask(scope, { kind: "confirm", text });
    if (answer?.action !== "accept") {
      return {
        ...failure(say("branches.unknown_outcome")),
        feedback: answer?.action === "reply" ? answer.text : undefined,
      };
    }
  }
}
