import { say } from "../../common/templates.ts";
import type { Edits } from "../plan/plan-keeper.ts";
import type { Task } from "../task/task.ts";

/** What the user has done that the model has not been told of. */
export function newsFor({ plan, run }: Task): (Edits & { said: string[] }) | undefined {
  const [edits, said] = [plan.unseenEdits(), [...run.user.inbox]];
  return edits || said.length > 0 ? { ...edits, said } : undefined;
}

/** Takes in plan edits and typed text, ahead of the next model call. */
export function takeNews(task: Task): void {
  const { inbox, words } = task.run.user;
  task.scope.lookBefore(
    "model",
    () => newsFor(task),
    ({ said, ...edits }) => {
      task.plan.takeEdits(edits);
      for (const text of said) {
        if (inbox.includes(text)) inbox.splice(inbox.indexOf(text), 1);
        words.push(text);
        task.window.tell(say("user.just_said", { text }));
      }
    },
  );
}
