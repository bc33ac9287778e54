import { createInterface } from "node:readline/promises";
import { safeText } from "../common/safe-text.ts";
import type { Question, User } from "../flows/user.ts";
import { numberedPlan } from "../memory/plan.ts";
import type { AnswerReview } from "./answer-review.ts";
import { commandNotice, isFinalAnswer, toAnswer, wantsDiff } from "./answers.ts";

const REVIEW = "Enter accepts, n declines, anything else is feedback";

/**
 * Asks on stderr, a line at a time. It serves where stdout is taken by --json, or the terminal is dumb. `printed` holds
 * what it and the plain view have shown, so that neither repeats the other.
 */
export function lineUser(review?: AnswerReview, printed?: Set<string>): User {
  return {
    async ask(question, signal) {
      const subject = subjectOf(question);
      const changes = isFinalAnswer(question) ? await review?.short(process.stderr.columns || 80) : "";
      const keys = keysFor(question, Boolean(changes));
      let prompt = [printed?.has(subject) ? "" : subject, changes, keys].filter(Boolean).join("\n");
      if (question.kind === "output" || isFinalAnswer(question)) printed?.add(subject);
      for (;;) {
        const typed = await readLine(prompt, signal);
        const aside = review && wantsDiff(question, typed) ? await review.whole() : commandNotice(question, typed);
        prompt = `${aside}\n${keys}`;
        if (aside) continue;
        const answer = toAnswer(question, typed);
        if (review && typed && isFinalAnswer(question)) review.isRefused = answer.action === "decline";
        return answer;
      }
    },
  };
}

/** Undefined at the end of input. */
export async function readLine(prompt: string, signal?: AbortSignal): Promise<string | undefined> {
  if (process.stdin.readableEnded) return undefined;
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  try {
    const endOfInput = new Promise<undefined>((resolve) => lines.once("close", resolve));
    return (await Promise.race([lines.question(`${safeText(prompt)}\n> `, { signal }), endOfInput]))?.trim();
  } finally {
    lines.close();
  }
}

function subjectOf(question: Question): string {
  switch (question.kind) {
    case "plan":
      return numberedPlan(question.steps);
    case "code":
      return question.code.trimEnd();
    case "function":
      return [question.code, question.tests].map((part) => part.trimEnd()).join("\n\n");
    case "output":
      return question.output.trimEnd();
    case "answer":
      return question.text;
    default:
      return "";
  }
}

function keysFor(question: Question, hasChanges: boolean): string {
  switch (question.kind) {
    case "plan":
      return `${REVIEW}. You can first edit ${question.file}`;
    case "code":
      return `Run this? ${REVIEW}.`;
    case "function":
      return `Run these tests? ${REVIEW}.`;
    case "output":
      return "Enter goes on, anything else is feedback.";
    case "answer":
      if (!question.final) return "Enter accepts, anything else is feedback.";
      return `Enter accepts, n refuses, ${hasChanges ? "d shows the whole diff, " : ""}anything else is feedback.`;
    case "question":
      return question.text;
    case "confirm":
      return `${question.text} [y/N]`;
    case "interrupt":
      return "Interrupted. Say what to do instead. Enter goes on, and Ctrl+C exits.";
  }
}
