import type { Language } from "./session.ts";

const WANTED_INPUT = /EOFError: EOF when reading a line|\/dev\/tty\b|a terminal is required|not a tty/;
const SHELL_READS_INPUT = /(^|[;&\n])\s*(read\b[^<\n]*|cat\s*)($|[;\n])/;

/** Explains an end of input, which otherwise looks like a bug in the snippet. */
export function inputHint(language: Language, code: string, output: string): string[] {
  const readInput = WANTED_INPUT.test(output) || (language === "shell" && SHELL_READS_INPUT.test(code));
  return readInput ? ["Nobody can type input here: stdin is at end of file. Pass values as flags or in the code."] : [];
}

/** Python 3.12 allows what models write here, and older ones name only the symptom. */
export function quotesHint(output: string): string[] {
  if (!/^SyntaxError: f-string: (unmatched|expecting '\}')/m.test(output)) return [];
  return ["Here an f-string cannot hold its own kind of quote. Put each value in a variable first, and print those."];
}
