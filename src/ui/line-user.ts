import { createInterface } from "node:readline/promises";
import { safeText } from "../common/safe-text.ts";
import type { Question, User } from "../flows/user.ts";
import { numberedPlan } from "../memory/plan.ts";
import { toAnswer } from "./answers.ts";

const REVIEW = "Enter accepts, n declines, anything else is feedback";

/** Asks on stderr, a line at a time. It serves where stdout is taken by --json, or the terminal is dumb. */
export function lineUser(): User {
  return {
    async ask(question, signal) {
      const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
      try {
        const endOfInput = new Promise<undefined>((resolve) => lines.once("close", resolve));
        const typed = await Promise.race([
          lines.question(`${safeText(promptFor(question))}\n> `, { signal }),
          endOfInput,
        ]);
        return toAnswer(question, typed?.trim());
      } finally {
        lines.close();
      }
    },
  };
}

function promptFor(question: Question): string {
  switch (question.kind) {
    case "plan":
      return `${numberedPlan(question.steps)}\n${REVIEW}. You can first edit ${question.file}`;
    case "code":
      return `${question.code}\nRun this? ${REVIEW}.`;
    case "function":
      return `${question.code}\n\n${question.tests}\nRun these tests? ${REVIEW}.`;
    case "output":
      return `${question.output}\nEnter goes on, anything else is feedback.`;
    case "answer":
      return `${question.text}\nEnter accepts, anything else is feedback.`;
    case "question":
      return question.text;
    case "confirm":
      return `${question.text} [y/N]`;
    case "interrupt":
      return "Interrupted. Say what to do instead. Enter goes on, and Ctrl+C exits.";
  }
}
