import type { Answer, Question } from "../flows/user.ts";

/** The answer that a typed line gives. Undefined stands for the end of input. */
export function toAnswer({ kind }: Question, typed?: string): Answer {
  if (typed === undefined) return { action: "decline" };
  if (!typed) return { action: kind === "question" || kind === "confirm" ? "decline" : "accept" };
  if (kind === "question") return { action: "reply", text: typed };
  if (/^y(es)?$/i.test(typed)) return { action: "accept" };
  // There is nothing to decline in an output or an answer, so a "no" to one is feedback.
  if (/^no?$/i.test(typed) && kind !== "output" && kind !== "answer") return { action: "decline" };
  return { action: "reply", text: typed };
}
