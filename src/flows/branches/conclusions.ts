import * as z from "zod";
import { asData } from "../../common/as-data.ts";
import { asText } from "../../common/as-text.ts";
import { say } from "../../common/templates.ts";
import { keepLesson, lessonsFor } from "../../memory/lessons.ts";
import type { Branch } from "../branch.ts";
import { defineBranch, type Outcome } from "../branch.ts";
import type { Scope } from "../scope.ts";
import type { MemoryPart, Task } from "../task/task.ts";

const lesson = z.string().optional().describe("only after recovering from a failure: a sentence for next time");

const lessonsPart: MemoryPart = {
  title: say("titles.lessons"),
  weight: 5,
  read({ run: { memory } }) {
    const lessons = lessonsFor(memory.home, memory.goal);
    return lessons.length > 0 ? asData(lessons.map((text) => `- ${text}`).join("\n")) : "";
  },
};

/** Asked for as text, but a model that sends other JSON is understood too. */
export const anyText = z.unknown().meta({ type: "string" });

export function finish(result?: z.ZodType): Branch {
  return defineBranch({
    name: "finish",
    description: "Ends your work. Your caller sees only the summary and the result.",
    args: z.object({ summary: z.string(), result: result ?? anyText.optional(), lesson }),
    kind: "conclusion",
    shows: [lessonsPart],
    execute({ summary, result = null, lesson }, task, scope) {
      const text = result === null ? summary : `${summary}\n\n${asText(result)}`;
      return conclude(task, scope, text, { summary, result }, lesson);
    },
  });
}

export const finalAnswer = defineBranch({
  name: "final_answer",
  description: "Gives the user the answer, and ends the run.",
  args: z.object({ answer: z.string().trim().min(1), lesson }),
  kind: "conclusion",
  shows: [lessonsPart],
  execute: ({ answer, lesson }, task, scope) =>
    conclude(task, scope, answer, { summary: answer, result: answer }, lesson),
});

export const intermediateAnswer = defineBranch({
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
export async function conclude(
  task: Task,
  scope: Scope,
  text: string,
  ending: { summary: string; result: unknown },
  lesson?: string,
): Promise<Outcome> {
  const { memory } = task.run;
  // Models offer lessons when nothing went wrong, too. Those would only crowd later prompts.
  const hasRecovered = () => memory.failures > 0 || memory.reflections > 0;
  if (lesson) await scope.step("lesson", () => hasRecovered() && keepLesson(memory.home, memory.goal, lesson));
  if (!task.caller) {
    scope.record({ type: "answer", text, final: true, files: task.run.bench.changedFiles() });
    const answer = await task.ask(scope, { kind: "answer", text, final: true }, task.isReviewed);
    if (answer?.action === "reply") return { ok: true, feedback: answer.text, notices: [say("branches.goes_on")] };
  }
  return { ok: true, end: { status: "done", ...ending } };
}
