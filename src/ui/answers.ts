import { existsSync } from "node:fs";
import type { Answer, Question } from "../flows/user.ts";

/** The answer that a typed line gives. Undefined stands for the end of input. */
export function toAnswer(question: Question, typed?: string): Answer {
  const { kind } = question;
  if (typed === undefined) return { action: "decline" };
  if (!typed) return { action: kind === "question" || kind === "confirm" ? "decline" : "accept" };
  if (kind === "question") return { action: "reply", text: typed };
  if (/^y(es)?$/i.test(typed)) return { action: "accept" };
  if (isFinalAnswer(question) && /^(no?|\/?undo)$/i.test(typed)) return { action: "decline" };
  // There is nothing to decline in an output or a partial answer, so a "no" to one is feedback.
  if (/^no?$/i.test(typed) && kind !== "output" && kind !== "answer") return { action: "decline" };
  return { action: "reply", text: typed };
}

export function isFinalAnswer(question?: Question): boolean {
  return question?.kind === "answer" && question.final;
}

export function wantsDiff(question?: Question, typed = ""): boolean {
  return typed === "/diff" || (isFinalAnswer(question) && /^d(iff)?$/i.test(typed));
}

/** A command of the prompt that is typed during a run must not go to the model as feedback. */
export function commandNotice(question?: Question, typed = ""): string | undefined {
  const isCommand = /^\/[a-z]+$/.test(typed) && (typed === "/lib" || !existsSync(typed));
  if (!isCommand || question?.kind === "question" || (typed === "/undo" && isFinalAnswer(question))) return undefined;
  return `${typed} was not sent. Commands work at the prompt, once this run has ended.`;
}
