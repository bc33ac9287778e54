import { z } from "zod";
import { asText } from "../../common/as-text.ts";
import { type Command, command, type Outcome } from "../command.ts";
import type { Scope } from "../run/scope.ts";
import type { Task } from "../task.ts";

const lesson = z
  .string()
  .optional()
  .describe("only after recovering from a failure: what to do next time, in a sentence");

/** Asked for as text, but a model that sends other JSON is understood too. */
export const anyText = z.unknown().meta({ type: "string" });

export function finish(result?: z.ZodType): Command {
  return command({
    name: "finish",
    description: "Ends your work. Your caller sees nothing but the summary and the result, so put findings there.",
    args: z.object({ summary: z.string(), result: result ?? anyText.optional(), lesson }),
    kind: "conclusion",
    execute({ summary, result = null }, task, scope) {
      const text = result === null ? summary : `${summary}\n\n${asText(result)}`;
      return conclude(task, scope, text, { summary, result });
    },
  });
}

export const finalAnswer = command({
  name: "final_answer",
  description: "Gives the user the answer, in Markdown, and ends the run.",
  args: z.object({ answer: z.string().trim().min(1), lesson }),
  kind: "conclusion",
  execute: ({ answer }, task, scope) => conclude(task, scope, answer, { summary: answer, result: answer }),
});

export const intermediateAnswer = command({
  name: "intermediate_answer",
  description: "Shows the user a partial result in the middle of a long job, and goes on.",
  args: z.object({ answer: z.string().trim().min(1) }),
  kind: "conclusion",
  async execute({ answer: text }, task, scope) {
    scope.record({ type: "answer", text, final: false });
    const answer = await task.ask(scope, { kind: "answer", text, final: false }, task.reviewsAll);
    return { ok: true, feedback: answer?.action === "reply" ? answer.text : undefined };
  },
});

/** The top boss's conclusion is the run's answer. Feedback on it carries the run on. */
async function conclude(
  task: Task,
  scope: Scope,
  text: string,
  ending: { summary: string; result: unknown },
): Promise<Outcome> {
  if (!task.caller) {
    scope.record({ type: "answer", text, final: true });
    const answer = await task.ask(scope, { kind: "answer", text, final: true }, task.isReviewed);
    if (answer?.action === "reply") return { ok: true, feedback: answer.text, notices: ["The run goes on."] };
  }
  return { ok: true, end: { status: "done", ...ending } };
}
