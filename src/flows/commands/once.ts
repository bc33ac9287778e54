import { clip } from "../../common/clip.ts";
import { failure, type Outcome } from "../command.ts";
import type { Scope } from "../run/scope.ts";
import type { Task } from "../task.ts";

const UNKNOWN_OUTCOME =
  "The outcome is unknown: Jarvis was stopped while this ran, so it may have done all, part or none of its work. " +
  "It was not run again. Check what it did before you repeat it.";

/** Does work that has side effects. If Jarvis died in the middle of it, only the user can have it done again. */
export async function once<T extends Outcome>(
  task: Task,
  scope: Scope,
  what: string,
  work: () => Promise<T>,
): Promise<T | Outcome> {
  for (;;) {
    const outcome = await scope.effect("effect", () => task.run.undoably(scope, work));
    if (outcome) return outcome;
    const text = `Jarvis was stopped while this ran, so it may have done part of its work:\n\n${clip(what, 1000)}\n\nRun it again?`;
    const answer = await task.ask(scope, { kind: "confirm", text });
    if (answer?.action !== "accept") {
      return { ...failure(UNKNOWN_OUTCOME), feedback: answer?.action === "reply" ? answer.text : undefined };
    }
  }
}
