import type { Question } from "../../flows/user.ts";

const FEEDBACK = "type to give feedback";

/** What a question asks, in a line, and the keys that answer it. */
export function wordsFor(question: Question, hasChanges = false): { ask: string; keys: string[] } {
  switch (question.kind) {
    case "plan":
      return { ask: "Go ahead with this plan?", keys: ["Enter accepts", FEEDBACK, "Ctrl+G edits", "n stops"] };
    case "code":
      return { ask: "Run this code?", keys: ["Enter runs", FEEDBACK, "Ctrl+G edits", "n refuses"] };
    case "function":
      return { ask: "Test this function?", keys: ["Enter tests", FEEDBACK, "Ctrl+G edits or adds tests", "n refuses"] };
    case "output":
      return { ask: "Go on from this output?", keys: ["Enter goes on", FEEDBACK] };
    case "answer":
      return question.final
        ? {
            ask: "Is this what you wanted?",
            keys: ["Enter accepts", ...(hasChanges ? ["Ctrl+O whole diff"] : []), "n refuses", "type to ask for more"],
          }
        : { ask: "Go on from here?", keys: ["Enter goes on", FEEDBACK] };
    case "question":
      return { ask: "Your answer?", keys: ["Enter sends", "Alt+Enter breaks the line"] };
    case "confirm":
      return { ask: "Yes or no?", keys: ["y agrees", "n or Enter refuses"] };
    case "interrupt":
      return { ask: "Interrupted. What should be done instead?", keys: ["type what to do", "Enter goes on"] };
  }
}
